#!/bin/bash
# Usage: check_install.sh ARCHIVE GIT_URL
# Installs from the source archive and from a clone, and uses each installation with its sources deleted.
set -euo pipefail

archive=$(realpath "$1") url=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
    echo "check_install: $*" >&2
    exit 1
}

# The installed program solves the installed benchmark to the L2 error that FEniCS gets.
run_hump() {
    "$1/bin/efr" run "$1/share/efr/configs/hump.ini" --json >result.json
    grep -Eq '"l2": *0\.174877' result.json || fail "the hump's error is wrong: $(<result.json)"
    [[ -s $1/share/man/man1/efr.1 ]] || fail "there is no man page"
}

# only_public LIBRARY NM_OPTION: the library defines the functions of the header and nothing else.
only_public() {
    cc -E -P "$prefix/include/efr.h" | grep -v '^typedef' | grep -o 'efr_[a-z0-9_]*(' | tr -d '(' | sort -u >declared
    nm "$2" --defined-only "$1" | awk 'NF == 3 { print $3 }' | sort -u >defined
    diff declared defined || fail "$1 does not export exactly the header's functions"
}

run_example() {
    local shared static
    export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
    read -ra shared <<<"$(pkg-config --cflags --libs efr)"
    read -ra static <<<"$(pkg-config --static --cflags --libs efr | sed 's/-lefr/-l:libefr.a/')"
    local strict=(-Wall -Wextra -Wpedantic -Werror)
    cc -std=c11 "${strict[@]}" example.c "${shared[@]}" -lm -o example-c
    g++ "${strict[@]}" -x c++ example.c "${shared[@]}" -o example-c++
    cc -std=c11 "${strict[@]}" example.c "${static[@]}" -o example-static

    readelf -d example-c | grep -E 'NEEDED.*libefr\.so\.[0-9]+\]' >/dev/null || fail "the library has no soname"
    LD_LIBRARY_PATH=$prefix/lib ./example-c | tee c.out
    LD_LIBRARY_PATH=$prefix/lib ./example-c++ >c++.out
    ./example-static >static.out
    [[ -s c.out ]] || fail "the example printed nothing"
    cmp c.out c++.out
    cmp c.out static.out
}

echo "-- On another distribution"
mkdir -p fedora/bin
tar -xzf "$archive" -C fedora --strip-components=1
ln -s "$(command -v awk)" "$(command -v cat)" fedora/bin
ln -s "$(type -P true)" fedora/bin/dnf
! PATH=$work/fedora/bin fedora/mk/packages install base check 2>advice || fail "missing packages went unnoticed"
grep -q 'dnf install gcc glibc-devel zlib-devel libcmocka-devel gnuplot' advice || fail "wrong advice: $(<advice)"

echo "-- From the archive"
prefix=$work/prefix
mkdir unpacked
tar -xzf "$archive" -C unpacked --strip-components=1
make -s -C unpacked install prefix="$prefix"

make -s -C unpacked install prefix=/usr DESTDIR="$work/staged"
diff <(cd "$prefix" && find . | sort) <(cd staged/usr && find . | sort) || fail "DESTDIR changes what is installed"
grep -qx 'libdir=/usr/lib' staged/usr/lib/pkgconfig/efr.pc || fail "efr.pc does not name the prefix"
make -s -C unpacked uninstall prefix=/usr DESTDIR="$work/staged"
[[ -z $(find staged -not -type d) ]] || fail "uninstall left $(find staged -not -type d)"

cp unpacked/docs/example.c .
rm -rf unpacked
run_hump "$prefix"
only_public "$prefix/lib/libefr.so" --dynamic
only_public "$prefix/lib/libefr.a" --extern-only
run_example

echo "-- From a clone, with blanks in the paths"
git -c advice.detachedHead=false clone -q "$url" "a clone"
make -s -C "a clone" deps run
make -s -C "a clone" install prefix="$work/a prefix"
rm -rf "a clone"
run_hump "$work/a prefix"
echo "Both installations work."
