#!/usr/bin/env bash
# A wheel, and an install from git, must each solve an instance away from the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"${PYTHON:-python3}" -m venv venv
git clone --quiet "$checkout" source
venv/bin/pip wheel --quiet --no-deps --wheel-dir wheels ./source
# A user's own modules of these names must not get in the way.
echo 'raise ImportError' | tee operators.py > problems.py

for package in wheels/*.whl "git+file://$checkout"; do
    venv/bin/pip install --quiet "$package"
    venv/bin/lrp-deap generate --depots 3 --customers 10 --out mine.xlsx > /dev/null
    venv/bin/python -m lrp_deap solve mine.xlsx --out report.html --out plan.json > /dev/null
    venv/bin/lrp-deap check mine.xlsx plan.json > /dev/null
    rm mine.xlsx report.html plan.json
    venv/bin/pip uninstall --quiet --yes lrp-deap
    echo "installs and solves: ${package##*/}"
done
