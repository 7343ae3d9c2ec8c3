#!/bin/bash
# Usage: check_python.sh GIT_URL
# Installs the Python package from a wheel and from the URL, and uses each outside the source tree.
set -euo pipefail

python=${PYTHON:-/usr/bin/python3} url=$1
source=$(realpath "$(dirname "$0")/..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset EFR_LIBRARY

pip() {
    "$python" -m pip "$@" --quiet --no-index --no-deps --no-build-isolation --no-cache-dir
}

echo "-- From a wheel"
pip wheel "$source"
pip install --target from-wheel efr-*.whl
[[ -e from-wheel/efr/py.typed ]]
PYTHONPATH=from-wheel "$python" "$source/tests/test_package.py"

# This build tries the packaging, so it need not be a fast one.
echo "-- From git: the manual's examples print what it says"
CFLAGS=-O1 CPPFLAGS=-DEFR_NO_UNROLL pip install --target from-git "git+$url"
awk '/^```/ { file = $0 == "```python" ? "manual.py" : $0 == "```text" ? "expected" : ""; next }
     file { print > file }' "$source/docs/python.md"
PYTHONPATH=from-git "$python" -W error::UserWarning manual.py | diff expected -
echo "Both installations work."
