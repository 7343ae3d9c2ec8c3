# What the tools in perf/ share. They run from the root of the source tree, usually through make.
# shellcheck shell=bash
set -euo pipefail
export LC_ALL=C

: "${BUILD:=build}" "${QUICK:=0}"
: "${RESULTS:=$BUILD/results}"
mkdir -p "$RESULTS"

note() {
    echo "$*" >&2
}

die() {
    note "$@"
    exit 1
}

# Prints "RANK CPU" for each CPU that this process may use. Rank 1 is a core's first hardware thread, and within a
# rank the fastest cores come first, which matters on a hybrid CPU.
ranked_cpus() {
    lscpu -p=cpu,core,socket,maxmhz | awk -F, -v allowed="$(taskset -cp $$ | sed 's/.*: //')" '
        BEGIN {
            for (i = split(allowed, ranges, ","); i > 0; i--) {
                last = split(ranges[i], ends, "-")
                for (cpu = ends[1] + 0; cpu <= ends[last] + 0; cpu++)
                    usable[cpu] = 1
            }
        }
        $1 in usable { print ++seen[$2, $3], $1, $4 + 0 }' | sort -k1,1n -k3,3gr -k2,2n | cut -d' ' -f1,2
}

# Every tool runs on the same THREADS processors, `cpus`. Without Linux's tools nothing is pinned.
if command -v lscpu >/dev/null && command -v taskset >/dev/null; then
    ranked=$(ranked_cpus)
    : "${THREADS:=$(grep -c '^1 ' <<<"$ranked")}"
else
    ranked=
    : "${THREADS:=$(getconf _NPROCESSORS_ONLN)}"
fi
[[ $THREADS =~ ^[1-9][0-9]*$ ]] || die "THREADS must be a positive whole number, not '$THREADS'"
cpus=$(head -n "$THREADS" <<<"$ranked" | cut -d' ' -f2 | paste -sd, -)
export THREADS

# by_size FULL QUICK: the second under QUICK=1, which only shows that a tool works.
by_size() {
    if [[ $QUICK == 1 ]]; then echo "$2"; else echo "$1"; fi
}

# Whole runs are timed without settings for OpenMP. Quick ones, whose times mean nothing, keep the caller's.
as_users_run() {
    [[ $QUICK == 1 ]] || unset OMP_PROC_BIND OMP_PLACES OMP_WAIT_POLICY GOMP_SPINCOUNT
}

measure() {
    local between='},{' pinning=()
    [[ -z $cpus ]] || pinning=("OMP_PLACES={${cpus//,/$between}}" OMP_PROC_BIND=close)
    env "${pinning[@]}" "$BUILD/perf/measure" "$@"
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
