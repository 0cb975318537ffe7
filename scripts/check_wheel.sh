#!/usr/bin/env bash
# Build the wheel, install it alone outside the checkout, make it read-only, and use it as a user would.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
python=$(cd "${VENV:-.venv}" && pwd)/bin/python
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT

"$python" -m build --wheel --outdir "$scratch/dist" . >/dev/null
cd "$scratch"
"$python" -m venv clean
clean/bin/python -m pip install --quiet --disable-pip-version-check "$(echo dist/*.whl)[notebook]"
package=$(clean/bin/python -c 'import bayesspread; print(bayesspread.__path__[0])')
chmod -R a-w "$package"
find "$package" -type f -not -name '*.pyc' | sort >before

test "$(clean/bin/bayesspread models | wc -l)" -eq "$(find "$checkout/models" -name '*.toml' | wc -l)"
clean/bin/bayesspread demo -o demo
test -s demo/report.html

cp "$checkout/docs/tutorial.ipynb" .
PATH=$PWD/clean/bin:$PATH jupyter execute tutorial.ipynb
test -s runs/tutorial/note.pdf

# A family from another package.
cp -r "$checkout/examples/nelson-siegel" example
clean/bin/python -m pip install --quiet --disable-pip-version-check ./example pytest
clean/bin/pytest --quiet example/test_contract.py

real=$checkout/../shared/data/euro
if [ -d "$real" ]; then
    clean/bin/bayesspread fit cir-spreads "$real/benchmark_de_fr_it_monthly.csv" --set 'issuers=["IT"]' -o italy
    clean/bin/bayesspread fit nelson-siegel "$real/bundesbank_zero_daily.csv" -o bund
else
    echo "Skipped the fits to real data, which are not in ../shared/data."
fi

# Root may write anywhere, so also see that nothing was written.
find "$package" -type f -not -name '*.pyc' | sort | diff before -
echo "The wheel works."
