#!/bin/bash
# Prints this machine's ceilings as CSV, from likwid-bench on THREADS cores:
# the peaks in GFlop/s, and for each cache level and memory the bytes it holds and its GB/s.
# shellcheck source=perf/common.sh
. perf/common.sh
unset OMP_PROC_BIND OMP_PLACES

available=$(likwid-bench -a)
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
suffixes+=("")

widest() {
    for suffix in "${suffixes[@]}"; do
        if grep -q "^$1$suffix - " <<<"$available"; then
            echo "$1$suffix"
            return
        fi
    done
    die "likwid-bench has no kernel $1 for this CPU, so the roofline cannot be measured."
}

# best METRIC BYTES VOLUME KERNEL...: prints "rate,kernel" for the fastest, in units of 10^9.
# Each kernel passes over BYTES until every thread has moved VOLUME bytes.
best() {
    local metric=$1 bytes=$2 passes=$(($3 * THREADS / $2 + 2)) kernel report
    for name in "${@:4}"; do
        kernel=$(widest "$name") || exit
        report=$(likwid-bench -t "$kernel" -W "N:$((bytes / 1000))kB:$THREADS:1:$siblings" -i "$passes" 2>&1) ||
            die "likwid-bench failed on $kernel:"$'\n'"$report"
        awk -v metric="$metric:" -v kernel="$kernel" '$1 == metric && $2 > 0 { printf "%.1f,%s\n", $2 / 1000, kernel }' \
            <<<"$report" | grep . || die "likwid-bench gave no $metric for $kernel"
    done | sort -rn | sed -n 1p
}

# Prints each level of data cache, with the bytes that THREADS cores have of it.
caches() {
    lscpu --bytes --caches=NAME,TYPE,ONE-SIZE,ALL-SIZE | awk -v threads="$THREADS" -v cores="$cores" '
        $2 == "Data" || $2 == "Unified" {
            instances = threads >= cores ? $4 / $3 : int((threads * $4 / $3 + cores - 1) / cores)
            printf "%s %.0f\n", substr($1, 1, 2), instances * $3
        }'
}

siblings=$((THREADS > cores ? 1 : $(lscpu -p=cpu | grep -vc '^#') / cores))
volume=$(by_size 20000000000 200000000)
read -ra streams <<<"$(by_size 'load copy update' copy)"

echo "name,capacity,rate,kernel"
for peak in double:peakflops single:peakflops_sp; do
    note "Measuring the peak in ${peak%:*} precision"
    read -ra trials <<<"$(by_size "${peak#*:} ${peak#*:} ${peak#*:}" "${peak#*:}")"
    rate=$(best MFlops/s $((16000 * THREADS)) $((volume / 4)) "${trials[@]}")
    echo "${peak%:*},,$rate"
done

# Each level is measured well above the size of the last, and at no more than half its own.
below=0
while read -r level capacity; do
    note "Measuring $level"
    bytes=$((below > 0 && 4 * below < capacity / 2 ? 4 * below : capacity / 2))
    rate=$(best MByte/s "$bytes" "$volume" "${streams[@]}" </dev/null)
    echo "$level,$capacity,$rate"
    below=$capacity
done < <(caches)

note "Measuring memory"
bytes=$(by_size 1000000000 200000000)
rate=$(best MByte/s $((8 * below > bytes ? 8 * below : bytes)) $((volume / 2)) "${streams[@]}")
echo "memory,,$rate"
