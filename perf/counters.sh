#!/bin/bash
# Runs a case under likwid-perfctr, once for each group of counters, and sets the counts beside the model.
# shellcheck source=perf/common.sh
. perf/common.sh
unset OMP_PROC_BIND OMP_PLACES # likwid-perfctr pins the threads

offered=$(likwid-perfctr -a 2>&1 || true)
groups=()

# choose ALTERNATIVE...: takes the first set of groups that this CPU has in full.
choose() {
    local wanted group
    for alternative in "$@"; do
        read -ra wanted <<<"$alternative"
        for group in "${wanted[@]}"; do
            grep -Eq "^[[:space:]]*${group}[[:space:]]" <<<"$offered" || continue 2
        done
        groups+=("${wanted[@]}")
        return 0
    done
    return 1
}

if ! choose MEM_DP; then
    choose FLOPS_DP || note "LIKWID has no group that counts flops on this CPU."
    choose MEM 'MEM1 MEM2' 'MEMREAD MEMWRITE' || note "LIKWID has no group that counts memory traffic on this CPU."
fi
((${#groups[@]})) || die "likwid-perfctr -a says: $(head -n 3 <<<"$offered")
Either this version of LIKWID does not know the CPU, or a virtual machine hides the counters.
Try a newer LIKWID, or run on the host. \`make roofline\` and \`efr run --profile\` need no counters."
choose FLOPS_SP || note "LIKWID has no group for single precision on this CPU: the counted flops may leave it out."

explain_failure() {
    tail -n 12 "$2" >&2
    die "likwid-perfctr could not measure the group $1. If the lines above are about access to counters:
- with perf_event, kernel.perf_event_paranoid must be 0 or less; it is $(cat /proc/sys/kernel/perf_event_paranoid 2>/dev/null || echo absent)
- with LIKWID's access daemon, load the msr module; Secure Boot's lockdown forbids writing to it
- virtual machines and containers often have no counters at all
\`make roofline\` and \`efr run --profile\` need no counters."
}

files=()
for group in "${groups[@]}"; do
    note "Counting $group on $THREADS threads"
    file=$RESULTS/likwid-$group.csv log=$RESULTS/likwid-$group.log
    rm -f "$file"
    if ! likwid-perfctr -C "N:0-$((THREADS - 1))" -g "$group" -m -o "$file" \
        "$BUILD/perf/measure" solver "$THREADS" "${profiled_run[@]}" >"$log" 2>&1 || [[ ! -s $file ]]; then
        explain_failure "$group" "$log"
    fi
    files+=("$file")
done

counted=$(awk -f perf/likwid.awk "${files[@]}")
grep -Eq '^[^,]*,[^,]*,([^,]*,)?[0.]*[1-9]' <<<"$counted" || explain_failure "${groups[*]} (every count is zero)" "$log"

# The ceilings and the modelled points of the same case, to which the counted points are added.
perf/roofline.sh
csv_awk -f perf/counters.awk "$RESULTS/modelled.csv" - <<<"$counted" >"$RESULTS/counters.csv"
echo
show "$RESULTS/counters.csv"
draw roofline
