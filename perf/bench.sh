#!/usr/bin/env bash
# Times each kernel, and the iterations of the solvers, over sizes and threads.
# shellcheck source=perf/common.sh
. perf/common.sh

: "${CELLS_2D:=$(by_size '25 50 100 200 400 800 1265' '16 32')}"
: "${CELLS_3D:=$(by_size '8 16 32 48 64 100' '4 8')}"
seconds=$(by_size 0.2 0.005)

# 1, 2, 4 and so on, and THREADS.
thread_counts() {
    for ((count = 1; count < THREADS; count *= 2)); do echo "$count"; done
    echo "$THREADS"
}

# iterations THREADS DIM CELLS: the solvers' rows for the first steps of the hump, at a Courant number of 1.4.
# A row shows the threads offered: on a small mesh the solver takes fewer.
iterations() {
    local case=configs/hump.ini
    (($2 == 2)) || case=tests/data/cases/hump3d.ini
    local steps=$((3 + $(by_size 2000000 0) / (2 * $3) ** $2))
    measure solver "$1" "$case" "cells=$3" "dt=0.4/$3" "t_end=$((steps < 200 ? steps : 200))*dt" |
        awk -F, -v OFS=, -v offered="$1" -v dim="$2" '
            BEGIN { solver["evolve"] = "gmres"; solver["indicator"] = "cg-helmholtz"; solver["filter"] = "cg-filter" }
            $1 in solver { $1 = solver[$1] "-" dim "d"; $4 = offered; print }'
}

{
    measure header
    for dim in 2 3; do
        sizes=CELLS_${dim}D
        for cells in ${!sizes}; do
            note "$cells cells an axis in ${dim}D"
            for threads in $(thread_counts); do
                measure kernels "$threads" "$dim" "$cells" "$seconds"
                iterations "$threads" "$dim" "$cells"
            done
        done
    done
} >"$RESULTS/bench.csv"

show "$RESULTS/bench.csv" name cells dofs threads GDoF/s GFlop/s GB/s
note "Wrote $RESULTS/bench.csv"
draw bench
