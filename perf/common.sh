# What the tools in perf/ share. They run from the root of the source tree, usually through make.
# shellcheck shell=bash
set -euo pipefail
export LC_ALL=C

: "${BUILD:=build}" "${QUICK:=0}"
: "${RESULTS:=$BUILD/results}"
mkdir -p "$RESULTS"

# One thread to a physical core, as far as this process may use them.
cores=$(lscpu -p=core,socket | grep -v '^#' | sort -u | wc -l)
: "${THREADS:=$((cores < $(nproc) ? cores : $(nproc)))}"
export OMP_PROC_BIND=${OMP_PROC_BIND-close} OMP_PLACES=${OMP_PLACES-cores}

note() {
    echo "$*" >&2
}

die() {
    note "$@"
    exit 1
}

[[ $THREADS =~ ^[1-9][0-9]*$ ]] || die "THREADS must be a positive whole number, not '$THREADS'"

# by_size FULL QUICK: the second under QUICK=1, which only shows that a tool works.
by_size() {
    if [[ $QUICK == 1 ]]; then echo "$2"; else echo "$1"; fi
}

measure() {
    "$BUILD/perf/measure" "$@"
}

# csv_awk ARGUMENT...: awk on CSV files, with the helpers of csv.awk.
csv_awk() {
    awk -F, -v OFS=, -f perf/csv.awk "$@"
}

# show FILE [COLUMN...]: a CSV file as an aligned table.
show() {
    csv_awk -v wanted="${*:2}" -f perf/table.awk "$1"
}

# draw SCRIPT: runs a gnuplot script of perf/ among the results.
draw() {
    local script=$PWD/perf/$1.gp
    (cd "$RESULTS" && gnuplot --default-settings "$script")
    note "Drew $RESULTS/$1.png"
}

# The run whose regions are profiled: CASE and SETTINGS, or the benchmark.
# shellcheck disable=SC2034 # used by the scripts that include this one
read -ra profiled_run <<<"${SETTINGS-$([[ -n ${CASE:-} ]] || by_size cells=400 'cells=40 t_end=0.02')}"
profiled_run=("${CASE:-configs/hump.ini}" "${profiled_run[@]}")
