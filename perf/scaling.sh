#!/bin/bash
# Whole runs: how they scale with threads and size, their peak memory, and problems other than the benchmark.
# shellcheck source=perf/common.sh
. perf/common.sh

small=$(by_size 25 10) medium=$(by_size 400 20) large=$(by_size 1265 63) cube=$(by_size 100 6)
read -ra shortened <<<"$(by_size '' 't_end=3*dt')"
hump=configs/hump.ini

row() {
    awk -v what="$1" -v a="$2" -v b="$3" -v unit="$4" 'BEGIN { printf "%s,%.3g,%s\n", what, a / b, unit }' >>"$RESULTS/scaling.csv"
}

# seconds THREADS CASE SETTING...: the time of the whole process.
seconds() {
    local start=$EPOCHREALTIME
    "$BUILD/efr" run "${@:2}" "${shortened[@]}" --threads "$1" --quiet >/dev/null || exit
    awk -v start="$start" -v end="$EPOCHREALTIME" 'BEGIN { print end - start }'
}

least() {
    printf '%s\n' "$@" | sort -g | sed -n 1p
}

# threads CELLS REPEATS. The thread counts take turns, so that a slow spell of the machine meets them all.
threads() {
    note "The hump on $1 cells"
    local one=() all=() crowded=()
    for ((repeat = 0; repeat < $2; repeat++)); do
        one+=("$(seconds 1 $hump "cells=$1")")
        all+=("$(seconds "$THREADS" $hump "cells=$1")")
        crowded+=("$(
            unset OMP_PROC_BIND OMP_PLACES
            seconds $((4 * $(nproc))) $hump "cells=$1"
        )")
    done
    row "hump on $1 cells with $THREADS threads" "$(least "${all[@]}")" 1 s
    row "  speed-up over 1 thread" "$(least "${one[@]}")" "$(least "${all[@]}")" times
    row "  time with 4 threads to a CPU" "$(least "${crowded[@]}")" "$(least "${all[@]}")" times
}

# Prints the solvers' nanoseconds for an unknown and an iteration, and for an unknown and a product.
unit_costs() {
    note "The solvers on $1 cells"
    { measure header && measure solver "$THREADS" $hump "cells=$1" "t_end=$(by_size 30 3)*dt"; } |
        csv_awk -f perf/unit_costs.awk
}

sizes() {
    local costs base grown
    costs=$(unit_costs "$medium")
    read -ra base <<<"$costs"
    costs=$(unit_costs "$large")
    read -ra grown <<<"$costs"
    local units=(iteration product)
    for i in 0 1; do
        row "time per unknown and ${units[i]} on $medium cells" "${base[i]}" 1 ns
        row "  on $large cells" "${grown[i]}" "${base[i]}" times
    done
}

# memory DIM CELLS CASE: enough steps to fill the history that starting guesses are drawn from.
memory() {
    note "Peak memory on $2 cells in $1D"
    /usr/bin/time -f %M -o "$RESULTS/peak" "$BUILD/efr" run "$3" "cells=$2" dt=1e-3 t_end=0.012 \
        --threads "$THREADS" --quiet >/dev/null
    row "peak memory on $2^$1 cells" $(($(<"$RESULTS/peak") * 1024)) $(((2 * $2 + 1) ** $1)) "bytes an unknown"
    rm "$RESULTS/peak"
}

other() {
    note "$1"
    local time
    time=$(seconds "$THREADS" "${@:2}" "cells=$medium")
    row "$1 on $medium cells" "$time" 1 s
}

echo "measure,value,unit" >"$RESULTS/scaling.csv"
threads "$small" "$(by_size 25 1)"
threads "$medium" "$(by_size 5 1)"
sizes
memory 2 "$large" $hump
memory 3 "$cube" configs/hump3d.ini
other skew.ini configs/skew.ini
other "moving hump (a source that does not split)" $hump 'r2=(x - 0.4 - 0.4*t)^2 + (y - 0.5)^2'
show "$RESULTS/scaling.csv"
