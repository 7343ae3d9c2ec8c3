#!/usr/bin/env bash
# Places each kernel, and each region of a run, under this machine's ceilings. Needs no counters.
# shellcheck source=perf/common.sh
. perf/common.sh

perf/ceilings.sh >"$RESULTS/ceilings.csv"

note "Measuring the kernels, and the regions of ${profiled_run[*]}"
{
    measure header
    measure kernels "$THREADS" 2 "$(by_size 400 40)" "$(by_size 0.5 0.01)"
    measure kernels "$THREADS" 3 "$(by_size 48 8)" "$(by_size 0.5 0.01)"
    measure solver "$THREADS" "${profiled_run[@]}"
} >"$RESULTS/modelled.csv"
csv_awk -f perf/roof.awk "$RESULTS/ceilings.csv" "$RESULTS/modelled.csv" >"$RESULTS/roofline.csv"

echo "Ceilings on $THREADS threads, in GFlop/s and GB/s"
show "$RESULTS/ceilings.csv"
awk -F, 'NR > 4 && $3 + 0 > rate { print $1 " came out faster than " name ": measure again on an idle machine." }
    { name = $1; rate = $3 + 0 }' "$RESULTS/ceilings.csv" >&2
echo
show "$RESULTS/roofline.csv"
rm -f "$RESULTS/counters.csv" # of an earlier run
draw roofline
