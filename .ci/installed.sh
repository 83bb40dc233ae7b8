#!/usr/bin/env bash
# Installs samplecheck from $1 into a clean environment, and uses it outside the checkout.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
python3 -m venv venv
venv/bin/pip install -q "$1"

venv/bin/samplecheck run --level quick --seed 1 --out report.html
grep -q 'rejection/normal-laplace' report.html

cat >test_installed.py <<'PYTHON'
from importlib.resources import files


def test_the_fixture_is_found(samplecheck):
    samplecheck(lambda rng, n: rng.gamma(2.5, size=n), "gamma(2.5)", level="quick")


def test_the_types_ship():
    assert (files("samplecheck") / "py.typed").is_file()
    assert "site-packages" in str(files("samplecheck"))
PYTHON
venv/bin/pytest -q test_installed.py
