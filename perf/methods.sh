#!/bin/bash
# The L2 error and the run time of four methods on three problems, each on a few meshes and one thread.
# Prints the table of docs/results.md, and draws methods.png and three-bodies.png.
. perf/common.sh

efr=$BUILD/efr
work=$BUILD/methods
rm -rf "$work" && mkdir -p "$work"

# NAME|CELLS|the case and its settings. The steps shrink with the cells.
problems=(
    "three bodies|$(by_size 16,32,64 4,6)|configs/rotation.ini"
    "smooth blob|$(by_size 16,32,64 4,6)|configs/rotation.ini exact=blob"
    "rising hump|$(by_size 25,50,100 4,6)|configs/hump.ini load=adaptive dt=0.05/cells"
)
# NAME|settings. All take BDF2, so that only the stabilization differs.
methods=(
    "the paper's EFR|method=efr"
    "SUPG|method=supg"
    "high-order filter|method=efr filter=high-order"
    "auto|method=auto"
)

sweeps=()
for problem in "${problems[@]}"; do
    IFS='|' read -r name cells case <<<"$problem"
    for method in "${methods[@]}"; do
        note "$name: ${method%%|*}"
        read -ra settings <<<"$case ${method#*|} scheme=bdf2 cells=$cells"
        table=$work/sweep-${#sweeps[@]}.csv
        "$efr" sweep "${settings[@]}" --threads 1 --quiet >"$table"
        sweeps+=("problem=$name" "method=${method%%|*}" "$table")
    done
done
csv_awk -v runs="$work/methods.csv" -f perf/methods.awk "${sweeps[@]}"
(cd "$work" && gnuplot --default-settings "$OLDPWD/perf/methods.gp")
cat >"$work/three.study" <<END
case case.ini cells=$(by_size 64 6) method=efr scheme=bdf2
map bodies filter=nonlinear,high-order
END
cp configs/rotation.ini "$work/case.ini"
"$efr" report "$work/three.study" --out "$work" --quiet >/dev/null
cp "$work/methods.png" "$work/three-bodies.png" "$RESULTS"
note "Drew $RESULTS/methods.png and $RESULTS/three-bodies.png"
