#!/bin/bash
# Usage: check_musl.sh BUILD
# Builds the program with musl on Debian, and runs the hump and a sweep, whose runs live on the threads' stacks.
set -euo pipefail

mkdir -p "$1/borrowed"
build=$1 borrowed=$(realpath "$1/borrowed")

# musl-gcc sees none of the system's libraries, so it is given zlib alone.
ln -sf /usr/include/zlib.h /usr/include/zconf.h "$(gcc -print-file-name=libz.a)" "$borrowed"
# Debian's libgomp was built for glibc, and calls two functions that musl lacks. The second only pins threads.
aliases=-Wl,--defsym=__sysconf=sysconf,--defsym=pthread_attr_setaffinity_np=abort
unset OMP_PROC_BIND OMP_PLACES
make -s "$build/efr" BUILD="$build" CC=musl-gcc LIKWID=0 CFLAGS=-O1 CPPFLAGS="-I$borrowed -DEFR_NO_UNROLL" \
    LDFLAGS="-static -L$borrowed $aliases"

fail() {
    echo "check_musl: $*" >&2
    exit 1
}

# The error is that of FEniCS.
rm -rf "$build/run" "$build/sweep"
"$build/efr" run configs/hump.ini --json --quiet --out "$build/run" >"$build/result.json"
grep -Eq '"l2": *0\.174877' "$build/result.json" || fail "the hump's error is wrong: $(<"$build/result.json")"

"$build/efr" sweep configs/hump.ini cells=8,9,10,11 t_end=0.01 --threads 2 --quiet --out "$build/sweep" >"$build/sweep.out"

for threads in 1 2; do
    "$build/efr" run configs/hump.ini cells=50 t_end=0.01 --json --quiet --threads $threads |
        grep -Eo '"(l2|h1|integral)": *[^,}]*' >"$build/on-$threads"
done
cmp "$build/on-1" "$build/on-2" || fail "the results depend on the threads"
echo "The musl build works."
