#!/bin/bash
# Usage: check_perf.sh BUILD
# Checks the arithmetic of the tools in perf/ on made-up data, and `make counters` on a stand-in for LIKWID's tool.
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export BUILD=$1 RESULTS=$work/results CALLS=$work/calls QUICK=1 THREADS=1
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
refuses "output without regions" "no marked region" awk -f perf/likwid.awk /dev/null

printf '%s\n' name,capacity,rate double,,100 single,,200 L1,1000,400 L2,100000,80 memory,,10 >"$work/ceilings"
printf '%s\n' name,footprint,seconds,double_flops,single_flops,bytes streaming,1e9,1,4e9,0,8e9 cached,5e4,1,20e9,0,40e9 \
    mixed,500,1,30e9,60e9,9e9 blocked,1e9,1,20e9,0,20e9 idle,1e9,0,0,0,0 >"$work/points"
expect "each point gets the roof of its level and its mix of precisions" \
    "$(awk -F, -v OFS=, -f perf/csv.awk -f perf/roof.awk "$work/ceilings" "$work/points" | sed 1d)" \
    streaming,0.5,4,100,memory,5,80 cached,0.5,20,100,L2,40,50 mixed,10,90,150,L1,150,60 blocked,1,20,100,L2,80,25

mkdir "$work/bin"
ln -s "$PWD/$data/perfctr" "$work/bin/likwid-perfctr"
PATH=$work/bin:$PATH

refuses "a CPU without groups" "does not know the CPU" env OFFERED= perf/counters.sh
refuses "counters without access" perf_event_paranoid env OFFERED=MEM_DP FORBIDDEN=1 perf/counters.sh

OFFERED="FLOPS_DP FLOPS_SP L2 MEM MEM_DP" perf/counters.sh >/dev/null
expect "a combined group is preferred, with pinning and markers" "$(<"$CALLS")" "MEM_DP N:0-0 on" "FLOPS_SP N:0-0 on"
expect "the counted point" "$(grep evolve "$RESULTS/counters.csv" | cut -d, -f1,4,6-)" evolve,24,8,3,12
expect "the picture" "$(head -c 4 "$RESULTS/roofline.png" | tail -c 3)" PNG

rm "$CALLS"
OFFERED="FLOPS_DP MEM1 MEM2" perf/counters.sh >/dev/null
expect "split groups are all measured" "$(cut -d' ' -f1 "$CALLS")" FLOPS_DP MEM1 MEM2
