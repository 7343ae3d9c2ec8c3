#!/usr/bin/env bash
# Prints this machine's ceilings as CSV, from likwid-bench on the processors that the other tools use:
# the peaks in GFlop/s, and for each cache level and memory the bytes it holds and its GB/s.
# shellcheck source=perf/common.sh
. perf/common.sh
shopt -s inherit_errexit
[[ -n $cpus ]] || die "The ceilings need Linux, with lscpu and taskset."
threads=$(tr , '\n' <<<"$cpus" | wc -l)
: "${SYSFS:=/sys/devices/system/cpu}" "${ROUNDS:=$(by_size 3 1)}"
volume=$(by_size 10000000000 200000000) # bytes that a thread moves in a run
read -ra streams <<<"$(by_size 'load copy update' copy)"

has_flag() {
    grep -qw "$1" /proc/cpuinfo
}

# The suffixes of the kernels that this CPU can run, the widest first.
suffixes=()
has_flag avx512f && suffixes+=(_avx512_fma _avx512)
has_flag fma && suffixes+=(_avx_fma)
has_flag avx && suffixes+=(_avx)
has_flag sse2 && suffixes+=(_sse)
has_flag asimd && suffixes+=(_neon_fma _neon)
available=$(likwid-bench -a)

# bench METRIC BYTES NAME: prints "rate,kernel" for one run of the widest such kernel, in units of 10^9.
# Prints nothing if there is no such kernel or it fails.
bench() {
    local suffix report
    for suffix in "${suffixes[@]}" ""; do
        grep -q "^$3$suffix - " <<<"$available" || continue
        # LIKWID's domain N is what taskset leaves it.
        report=$(taskset -c "$cpus" likwid-bench -t "$3$suffix" -W "N:$(($2 / 1000))kB:$threads" \
            -i $((volume * threads / $2 + 2)) 2>&1 </dev/null) || note "likwid-bench failed: $(tail -n 1 <<<"$report")"
        awk -v metric="$1:" -v kernel="$3$suffix" '$1 == metric && $2 > 0 { printf "%.1f,%s\n", $2 / 1000, kernel }' <<<"$report"
        return
    done
}

fastest() {
    sort -gr | sed -n 1p
}

# peak PRECISION KERNEL. Our own loop serves where LIKWID's is scalar, as on aarch64 before version 5.3.
peak() {
    for ((round = 0; round < ROUNDS; round++)); do
        bench MFlops/s $((16000 * threads)) "$2"
        echo "$(measure peak "$threads" "$1" "$(by_size 0.2 0.01)"),efr"
    done | fastest
}

# bandwidth BYTES: each kind of stream once, and then the best one again.
bandwidth() {
    local stream best
    best=$(for stream in "${streams[@]}"; do bench MByte/s "$1" "$stream"; done | fastest)
    stream=${best#*,}
    {
        echo "$best"
        for ((round = 1; round < ROUNDS; round++)); do bench MByte/s "$1" "${stream%%_*}"; done
    } | fastest
}

# The bytes of data cache that our processors have at level $1, with a shared cache counted once.
listed_capacity() {
    local cpu cache
    for cpu in ${cpus//,/ }; do
        for cache in "$SYSFS/cpu$cpu"/cache/index*; do
            [[ -r $cache/size && $(<"$cache/level") == "$1" && $(<"$cache/type") != Instruction ]] || continue
            echo "$(<"$cache/size") $(<"$cache/shared_cpu_list")"
        done
    done | sort -u | awk '{ bytes += $1 * 1024 } END { printf "%.0f\n", bytes }'
}

# The same from the C library, for a virtual machine that lists no caches. It takes level 3 to be shared.
reported_capacity() {
    local names=('' LEVEL1_DCACHE_SIZE LEVEL2_CACHE_SIZE LEVEL3_CACHE_SIZE) bytes
    bytes=$(getconf "${names[$1]}" 2>/dev/null) && [[ $bytes =~ ^[0-9]+$ ]] || bytes=0
    echo $(($1 < 3 ? bytes * threads : bytes))
}

# The C library tells the level 3 of a whole socket, of which we may reach only a part. So double the data from $1
# up to $2 bytes for as long as their rate is nearer to the level's, $3, than to that of memory.
reachable_capacity() {
    local bytes=$1 stream=${3#*,} rate
    while ((2 * bytes <= $2)); do
        rate=$(bench MByte/s $((2 * bytes)) "${stream%%_*}")
        awk -v now="$rate" -v level="$3" -v memory="$memory" 'BEGIN { exit !(2 * now > level + memory) }' || break
        bytes=$((2 * bytes))
    done
    echo "$bytes"
}

echo "name,capacity,rate,kernel"
note "Measuring the peaks"
rate=$(peak double peakflops)
echo "double,,$rate"
rate=$(peak single peakflops_sp)
echo "single,,$rate"

capacity_of=listed_capacity
(($(listed_capacity 1) > 0)) || capacity_of=reported_capacity

note "Measuring memory"
bytes=$((4 * $($capacity_of 3) > 1000000000 ? 4 * $($capacity_of 3) : 1000000000))
memory=$(bandwidth "$(by_size "$bytes" 200000000)")
[[ -n $memory ]] || die "likwid-bench could not measure the bandwidth of memory."

# Each level is measured well above the size of the last, and at no more than half its own.
below=0
for level in 1 2 3; do
    capacity=$($capacity_of "$level") rate=
    bytes=$((below > 0 && 4 * below < capacity / 2 ? 4 * below : capacity / 2))
    if ((capacity == 0)); then
        note "L$level is left out: the system tells of no such cache."
    elif ((2 * bytes < 3 * below)); then
        note "L$level is left out: it is too small to be told from the level before."
    else
        note "Measuring L$level"
        rate=$(bandwidth "$bytes")
        [[ -n $rate ]] || note "L$level is left out: likwid-bench could not measure it."
    fi
    if [[ -n $rate ]]; then
        [[ $level$capacity_of != 3reported_capacity ]] || capacity=$(reachable_capacity "$bytes" "$capacity" "$rate")
        echo "L$level,$capacity,$rate"
    fi
    below=$((capacity > below ? capacity : below))
done
echo "memory,,$memory"
