#!/usr/bin/env bash
# efr on THREADS threads beside FEniCS and PETSc on as many MPI ranks, and on one thread beside explicit codes.
# Fails if their results differ.
# shellcheck source=perf/common.sh
. perf/common.sh

as_users_run

read -ra jobs <<<"${PEERS:-}"
read -ra run_cells <<<"${RUN_CELLS-$(by_size '100 400' 50)}"
read -ra product_cells <<<"${PRODUCT_CELLS-$(by_size '400 48' '21 5')}"

status=0
"${PYTHON:-/usr/bin/python3}" perf/peers.py --build "$BUILD" --threads "$THREADS" \
    --jobs "${jobs[@]}" --quick "$(by_size 0 1)" --rounds "${ROUNDS:-$(by_size 3 1)}" --run-cells "${run_cells[@]}" \
    --product-cells "${product_cells[@]}" >"$RESULTS/peers.csv" || status=$?
show "$RESULTS/peers.csv"
exit "$status"
