#!/usr/bin/env bash
# Whole runs: how they scale with threads and size, beside other programs, and their peak memory.
# PARTS picks some of the parts at the end.
# shellcheck disable=SC2317 # the parts are called by name
# shellcheck source=perf/common.sh
. perf/common.sh

as_users_run

small=$(by_size 100 50) medium=$(by_size 400 60) large=$(by_size 1265 63) cube=$(by_size 100 6)
read -ra shortened <<<"$(by_size '' 't_end=3*dt')"
repeats_small=$(by_size 7 1) repeats=$(by_size 3 1)
hump=configs/hump.ini

row() {
    awk -v what="$1" -v a="$2" -v b="$3" -v unit="$4" 'BEGIN { printf "%s,%.3g,%s\n", what, a / b, unit }' >>"$RESULTS/scaling.csv"
}

# run THREADS CASE SETTING...
run() {
    "$BUILD/efr" run "${@:2}" "${shortened[@]}" --threads "$1" --quiet >/dev/null
}

twice_at_once() {
    run "$@" &
    run "$@" && wait $!
}

# clock NAME COMMAND...: adds the command's seconds to the times of that name.
declare -A times
clock() {
    local start=${EPOCHREALTIME/./}
    "${@:2}"
    times[$1]+="$((${EPOCHREALTIME/./} - start))e-6 "
}

median() {
    tr ' ' '\n' <<<"${times[$1]% }" | sort -g | awk '{ sorted[NR] = $1 } END { print sorted[int((NR + 1) / 2)] }'
}

# compare WHAT NAME OTHER_NAME
compare() {
    row "$1" "$(median "$2")" "$(median "$3")" times
}

# What is compared takes turns, so that a slow spell of the machine meets both.

# threads CELLS REPEATS
threads() {
    note "The hump on $1 cells"
    times=()
    for ((repeat = 0; repeat < $2; repeat++)); do
        clock one run 1 $hump "cells=$1"
        clock all run "$THREADS" $hump "cells=$1"
    done
    row "hump on $1 cells with $THREADS threads" "$(median all)" 1 s
    compare "  speed-up over 1 thread" one all
}

# neighbours CELLS REPEATS
neighbours() {
    note "The hump on $1 cells, beside other programs"
    times=()
    for ((repeat = 0; repeat < $2; repeat++)); do
        clock alone run "$THREADS" $hump "cells=$1"
        clock two twice_at_once "$THREADS" $hump "cells=$1"
    done
    while :; do :; done &
    busy=$!
    trap 'kill "$busy"' EXIT
    for ((repeat = 0; repeat < $2; repeat++)); do
        clock one run 1 $hump "cells=$1"
        clock all run "$THREADS" $hump "cells=$1"
    done
    kill "$busy"
    trap - EXIT
    compare "hump on $1 cells: two runs at once against one" two alone
    compare "  beside a busy program: $THREADS threads against 1" all one
}

# Prints the solvers' nanoseconds for an unknown and an iteration, and for an unknown and a product.
unit_costs() {
    note "The solvers on $1 cells"
    { measure header && measure solver "$THREADS" $hump "cells=$1" "t_end=$(by_size 30 3)*dt"; } |
        csv_awk -f perf/unit_costs.awk
}

part_sizes() {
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

# memory WHAT DIM CELLS CASE SETTING...
memory() {
    note "Peak memory of $1 on $3 cells in $2D"
    /usr/bin/time -f %M -o "$RESULTS/peak" "$BUILD/efr" run "${@:4}" "cells=$3" --threads "$THREADS" --quiet >/dev/null
    row "peak memory of $1 on $3^$2 cells" $(($(<"$RESULTS/peak") * 1024)) $(((2 * $3 + 1) ** $2)) "bytes an unknown"
    rm "$RESULTS/peak"
}

part_threads() {
    threads "$small" "$repeats_small"
    threads "$medium" "$repeats"
}

part_neighbours() {
    neighbours "$small" "$repeats_small"
    neighbours "$(by_size 200 60)" "$repeats"
}

# The runs are long enough to fill the history that starting guesses are drawn from.
part_memory() {
    memory EFR 2 "$large" $hump dt=1e-3 t_end=0.012
    memory EFR 3 "$cube" tests/data/cases/hump3d.ini dt=1e-3 t_end=0.012
}

part_poisson() {
    local coarse fine shortened=()
    coarse=$(by_size 633 21) fine=$(by_size 2001 67)
    memory Poisson 2 "$fine" perf/jobs/poisson.ini
    times=()
    for ((repeat = 0; repeat < repeats; repeat++)); do
        clock coarse run "$THREADS" perf/jobs/poisson.ini "cells=$coarse"
        clock fine run "$THREADS" perf/jobs/poisson.ini "cells=$fine"
    done
    row "Poisson on $coarse cells" "$(median coarse)" 1 s
    compare "  on $fine cells (ten times the unknowns)" fine coarse
}

part_variants() {
    note "Variants of the hump on $medium cells"
    times=()
    for ((repeat = 0; repeat < repeats; repeat++)); do
        clock plain run "$THREADS" $hump "cells=$medium"
        clock high-order run "$THREADS" $hump "cells=$medium" filter=high-order
        clock moving run "$THREADS" $hump "cells=$medium" 'r2=(x - 0.4 - 0.4*t)^2 + (y - 0.5)^2'
    done
    compare "hump on $medium cells: filter = high-order against the paper's" high-order plain
    compare "  moving (a source that does not split) against resting" moving plain
}

known="threads neighbours sizes memory poisson variants"
read -ra parts <<<"${PARTS:-$known}"
for part in "${parts[@]}"; do
    [[ " $known " == *" $part "* ]] || die "There is no part '$part'. PARTS may hold: $known"
done
echo "measure,value,unit" >"$RESULTS/scaling.csv"
for part in "${parts[@]}"; do "part_$part"; done
show "$RESULTS/scaling.csv"
