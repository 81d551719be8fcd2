#!/bin/sh
# Installs sbva into .venv, runs a small campaign on generated formulas, and writes its report.
set -eu
cd "$(dirname "$0")"

[ -x .venv/bin/python ] || "${PYTHON:-python3}" -m venv .venv
echo "Installing sbva into .venv" >&2
.venv/bin/python -m pip install --quiet --disable-pip-version-check ".[test]"
PATH="$PWD/.venv/bin:$PATH"

# The folder of a formula is its family. Each is shuffled, so its numbering gives nothing away.
instance() {
  family=$1
  shift
  mkdir -p "demo/instances/$family"
  sbva generate "$@" | sbva shuffle -s 1 - "demo/instances/$family/$(echo "$*" | tr ' ' -).cnf"
}
instance pigeonhole php 10 8
instance pigeonhole php 10 9
instance pigeonhole fphp 10 9
instance pigeonhole fphp 12 10
instance pigeonhole tph 5
instance coloring coloring 120 14 15 2
instance packing packing 3 7
instance packing packing 4 7

sbva submit demo/instances --out demo/campaign --time-limit 2 \
  --variants baseline,bva-orig,bva-rand-orig,bva-rand-3hop,bva-rand-aligned,auto
sbva report demo/campaign -o demo/report.html
