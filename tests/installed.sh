#!/usr/bin/env bash
# Installs a wheel, and then the last commit by its git URL, each in a new environment without the
# extras, and uses each from an empty directory. The second has no benchmark files.
set -euo pipefail
project="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH SCPLIB_STORE
export SCPLIB_SOURCES=none
# All the runs share their compiled kernels.
export NUMBA_CACHE_DIR="${NUMBA_CACHE_DIR:-$("$project/.venv/bin/python" -c '
from scplib.paths import cache_folder
print(cache_folder())')}"

"$project/.venv/bin/python" -m pip wheel --quiet --no-deps --wheel-dir "$scratch" "$project"
# From a shallow clone, pip's partial clone would start git processes without end.
git init --quiet "$scratch/last"
git -C "$project" archive HEAD | tar -x -C "$scratch/last"
git -C "$scratch/last" add --all --force
git -C "$scratch/last" -c user.name=test -c user.email=test@localhost commit --quiet --message last

for source in "$scratch"/scplib-*.whl "git+file://$scratch/last"; do
  place="$(mktemp -d "$scratch/place-XXXX")"
  "$project/.venv/bin/python" -m venv "$place/environment"
  "$place/environment/bin/pip" install --quiet --constraint "$project/requirements.txt" "$source"
  mkdir "$place/empty" && cd "$place/empty"
  scplib="$place/environment/bin/scplib"

  "$place/environment/bin/python" -c 'import scplib
scplib.write(scplib.Instance.from_sets({"A": ["x"], "B": ["y"], "C": ["x", "y"]}, [2, 2, 3]), "crews.xlsx")'
  "$scplib" solve crews.xlsx --json | grep -F '"columns": ["C"]'
  SCPLIB_CHECK_SECONDS=0 "$scplib" reproduce
  for table in "$project"/data/results/tables/{.,*,*/shown}/*.csv "$project"/data/results/tables/*/*.tex; do
    cmp "$table" "build/${table#"$project/data/results/"}"
  done
  for figure in "$project"/figures/*/*; do
    test -s "build/${figure#"$project/"}"
  done
  notebooks=("$project"/notebooks/{.,*}/*.ipynb) pages=(build/reports/*.html)
  test "${#pages[@]}" -eq "$((${#notebooks[@]} + 1))"
  "$scplib" reproduce --only lan2007 --out varied -p instances crews.xlsx -p magnitude 0.5
  grep -q "This run is a variation" varied/reports/lan2007.html
  grep -q "^crews" varied/tables/lan2007/runs.csv

  cat >mine.py <<'END'
import numba
import scplib

@numba.njit
def _kick(solution, column):
    solution.add(column)
    solution.repair()

def mine(instance, seed):
    solution = scplib.Solution(instance)
    for column in range(instance.n_columns):
        _kick(solution, column)
        yield solution
END
  "$scplib" reproduce --only your_method --profile smoke --out own -p method mine.py -p instances "crews.xlsx, CYC.6"
  grep -q "^mine.*row_weighting" own/tables/your_method/tests.csv
  export SCPLIB_DATA="" SCPLIB_CACHE="$scratch/cache"
done
grep -q "could not be checked.*benchmark file" build/reports/lan2007.html

# Without an archive either, every notebook skips what needs benchmark files, and still ends.
"$scplib" reproduce --profile smoke --out bare
grep -q "scp41.txt is not on this machine.*SCPLIB_DATA" bare/reports/bilal2013.html
grep -q "Descent finds cheaper covers.*not run" bare/tables/claims.csv
grep -q "that maximum is a cheapest cover.*,reproduced," bare/tables/claims.csv
echo "The installed package works."
