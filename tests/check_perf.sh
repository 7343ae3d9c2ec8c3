#!/bin/bash
# Usage: check_perf.sh BUILD
# Checks the arithmetic of the tools in perf/ on made-up data, and `make counters` on stand-ins for LIKWID's tools.
# shellcheck disable=SC2016 # quoted text is for other shells
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export BUILD=$1 RESULTS="$work/some results" CALLS=$work/calls QUICK=1 THREADS=1
data=tests/likwid

# expect WHAT ACTUAL LINE...
expect() {
    diff <(printf '%s\n' "${@:3}") - <<<"$2" || { echo "FAILED: $1" && exit 1; }
    echo "ok: $1"
}

# refuses WHAT MESSAGE COMMAND...
refuses() {
    if "${@:3}" >"$work/log" 2>&1 || ! grep -q "$2" "$work/log"; then
        cat "$work/log" && echo "FAILED: $1" && exit 1
    fi
    echo "ok: $1"
}

read_counts() {
    awk -f perf/likwid.awk "$@" | sed 1d
}

expect "rates count with each thread's own time, both precisions add up, and a dash is no value" \
    "$(read_counts $data/MEM_DP.csv $data/FLOPS_SP.csv)" evolve,2,2.4e+10,8e+09 filter,0.5,3e+09,
expect "older names, and memory in two groups" \
    "$(read_counts $data/{FLOPS_DP,MEM1,MEM2}.csv)" evolve,2.5,6e+09,2e+09
expect "an event for both precisions counts once" \
    "$(sed s/DP/SP/ $data/FLOPS_DP.csv | read_counts $data/FLOPS_DP.csv -)" evolve,2,6e+09,
expect "an event that could not be read makes its metric missing, and the total of both precisions" \
    "$(sed '/^FP_/s/7,7/7,-/' $data/MEM_DP.csv | read_counts - $data/FLOPS_SP.csv)" evolve,2,,8e+09 filter,0.5,,
expect "the same for a half of the memory channels" \
    "$(sed 's/,7,/,-,/; s/,0.75,/,0,/' $data/MEM2.csv | read_counts $data/MEM1.csv -)" evolve,2.5,,
zen2() {
    sed "s/made-up processor/$1/; s/MEM1/MEM/; s/ (channels 0-3)//; s/,7,/,1000,/" $data/MEM1.csv | read_counts -
}
expect "a Ryzen's traffic is 64 bytes a count, without an EPYC's factor" "$(zen2 Ryzen && zen2 EPYC)" \
    evolve,2.5,,64000 evolve,2.5,,1.25e+09
refuses "output without regions" "no marked region" awk -f perf/likwid.awk /dev/null

printf '%s\n' name,capacity,rate double,,100 single,,200 L1,1000,400 L2,100000,80 memory,,10 >"$work/ceilings"
printf '%s\n' name,footprint,seconds,double_flops,single_flops,bytes streaming,1e9,1,4e9,0,8e9 cached,5e4,1,20e9,0,40e9 \
    mixed,500,1,30e9,60e9,9e9 blocked,1e9,1,20e9,0,20e9 idle,1e9,0,0,0,0 >"$work/points"
expect "each point gets the roof of its level and its mix of precisions" \
    "$(awk -F, -v OFS=, -f perf/csv.awk -f perf/roof.awk "$work/ceilings" "$work/points" | sed 1d)" \
    streaming,0.5,4,100,memory,5,80 cached,0.5,20,100,L2,40,50 mixed,10,90,150,L1,150,60 blocked,1,20,100,L2,80,25

printf '%s\n' name,seconds,double_flops,single_flops,bytes evolve,2,4e9,8e9,5e9 filter,1,1e9,0,1e9 >"$work/model"
printf '%s\n' name,cycles,instructions,cache_misses,cpu_nanoseconds,page_faults evolve,6e9,9e9,1e7,4e9,3 filter,,,,2e9,0 >"$work/events"
expect "events beside the model, and missing ones" \
    "$(awk -F, -v OFS=, -f perf/csv.awk -f perf/events.awk "$work/model" "$work/events" | sed 1d)" \
    evolve,2,4,6,1.5,2,5,0.64,3 filter,1,2,,,,1,,0

expect "the real library is loaded when its tool asks for markers" \
    "$(LIKWID_FILEPATH=unused "$BUILD/perf/measure" header 2>&1 | grep -o 'without Marker API')" "without Marker API"

expect "the table of peers" "$(cd perf && "${PYTHON:-/usr/bin/python3}" -B -c 'from peers import Comparison
print(Comparison("near", "peer", 2, 30, 20, 1e-7, 1e-6), Comparison("nan", "peer", 1, 1, 1, float("nan"), 1))')" \
    "near,peer,2,30,15.0,20,10.0,1.0e-07,1.0e-06,same nan,peer,1,1,1.0,1,1.0,nan,1.0e+00,DIFFERENT"

# stand_in NAME LINE...: a script that takes the place of a command.
stand_in() {
    printf '%s\n' '#!/bin/bash' "${@:2}" >"$work/bin/$1"
    chmod +x "$work/bin/$1"
}

mkdir "$work/bin"
PATH=$work/bin:$PATH

# Two slow cores, and two fast ones with two hardware threads each. CPU 4 is not ours.
stand_in lscpu "printf '%s\n' '# CPU' 0,0,0,3000 1,1,0,3000 2,2,0,5000 3,2,0,5000 4,3,0,5000 5,3,0,5000"
stand_in taskset 'echo "current affinity list: 0-3,5"'
expect "one thread to a core, the fastest first" "$(THREADS='' bash -c '. perf/common.sh && echo "$cpus"')" 2,5,0,1
rm "$work/bin/lscpu" "$work/bin/taskset"

ln -s "$PWD/$data/perfctr" "$work/bin/likwid-perfctr"
ln -s "$PWD/$data/bench" "$work/bin/likwid-bench"
stand_in getconf 'case $1 in LEVEL1*) echo 32000 ;; LEVEL2*) echo 1000000 ;; LEVEL3*) echo 500000000 ;; esac'
export SYSFS=$work/sysfs
cpu=$(bash -c '. perf/common.sh && echo "$cpus"')

# ceilings VARIABLE=VALUE...
ceilings() {
    env "$@" perf/ceilings.sh 2>"$work/notes" | sed '1d; s/^\(double\|single\),.*,/\1 /; s/,copy$//'
}

expect "caches that sysfs lacks, with the part of L3 that is in reach, and our own peak where LIKWID's is lower" \
    "$(ceilings)" "double efr" "single efr" L1,32000,400.0 L2,1000000,200.0 L3,16000000,100.0 memory,,20.0
expect "the benchmark runs where efr does" "$(sort -u "$CALLS.cpus")" "$cpu"

for level in 1 2; do
    cache=$SYSFS/cpu$cpu/cache/index$level
    mkdir -p "$cache"
    echo "$level" >"$cache/level" && echo Data >"$cache/type" && echo "$cpu" >"$cache/shared_cpu_list"
    echo "$((32 ** level))K" >"$cache/size"
done
expect "the best of several runs" "$(ceilings ROUNDS=2 DISTURBED=1 FAILING_SIZE=131 | sed 1,2d)" L1,32768,400.0 memory,,20.0
expect "levels that cannot be measured are named" "$(grep -o '^L. is left out' "$work/notes")" "L2 is left out" "L3 is left out"

refuses "counters without access" "chmod u+s" env OFFERED=MEM_DP FORBIDDEN=1 perf/counters.sh
OFFERED='' perf/counters.sh >"$work/log" 2>&1 || grep -q "kernel forbids" "$work/log"
expect "a CPU without groups gets the kernel's events" "$(grep -o 'no groups' "$work/log" && cut -d, -f1 "$RESULTS/events.csv" | sed -n 2,3p)" \
    "no groups" load evolve

cp configs/hump.ini "$work/a case.ini"
export CASE="$work/a case.ini" SETTINGS="cells=20 t_end=0.005"
OFFERED="FLOPS_DP FLOPS_SP L2 MEM MEM_DP" perf/counters.sh >/dev/null
expect "a combined group is preferred, with pinning and markers" "$(<"$CALLS")" "MEM_DP N:0-0 on" "FLOPS_SP N:0-0 on"
expect "the counted point" "$(grep evolve "$RESULTS/counters.csv" | cut -d, -f1,4,6-)" evolve,24,8,3,12
expect "the picture" "$(head -c 4 "$RESULTS/roofline.png" | tail -c 3)" PNG

rm "$CALLS"
OFFERED="FLOPS_DP MEM1 MEM2" perf/counters.sh >/dev/null
expect "split groups are all measured" "$(cut -d' ' -f1 "$CALLS")" FLOPS_DP MEM1 MEM2
