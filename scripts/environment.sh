#!/usr/bin/env bash
# Make a virtual environment with bayesspread in it: environment.sh FOLDER [EXTRAS [lowest]]
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$1
target=.${2:+[$2]}

is_new_enough() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; }

find_python() {
    # pyenv's shims refuse a version that is not active, so its versions are tried by their own paths.
    for candidate in "${PYTHON:-python3}" python3.13 python3.12 python3.14 python \
        "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.{13,12,14}*/bin/python; do
        if is_new_enough "$candidate"; then
            echo "$candidate"
            return
        fi
    done
    return 1
}

if ! is_new_enough "$folder/bin/python" || ! "$folder/bin/python" -m pip --version >/dev/null 2>&1; then
    if python=$(find_python) && "$python" -m venv --clear "$folder"; then
        :
    elif command -v uv >/dev/null && uv venv --clear --seed --python 3.13 "$folder"; then
        :
    else
        echo "bayesspread needs Python 3.12 or newer, with its venv module, and none was found." >&2
        echo "Install one, or install uv (pip install uv), which fetches one. Then run this again." >&2
        echo "To name an interpreter: make demo PYTHON=/path/to/python3.12" >&2
        exit 1
    fi
fi
options=(--quiet --disable-pip-version-check)
if [[ ${3:-} == lowest ]]; then
    "$folder/bin/python" scripts/lowest_versions.py >"$folder/constraints.txt"
    options+=(--constraint "$folder/constraints.txt" --only-binary :all:)
fi
echo "Installing bayesspread and what it needs into $folder ..." >&2
"$folder/bin/python" -m pip install "${options[@]}" --editable "$target"
