#!/bin/bash
# efr on THREADS threads beside FEniCS and PETSc on as many MPI ranks. Fails if their results differ.
# shellcheck source=perf/common.sh
. perf/common.sh

read -ra run_cells <<<"${RUN_CELLS-$(by_size '100 400' 50)}"
read -ra product_cells <<<"${PRODUCT_CELLS-$(by_size '400 48' '21 5')}"

status=0
"${PYTHON:-/usr/bin/python3}" perf/peers.py --build "$BUILD" --threads "$THREADS" \
    --run-cells "${run_cells[@]}" --steps "$(by_size 499 20)" --rounds "$(by_size 3 1)" \
    --product-cells "${product_cells[@]}" --seconds "$(by_size 2 0.01)" >"$RESULTS/peers.csv" || status=$?
show "$RESULTS/peers.csv"
exit "$status"
