#!/usr/bin/env bash
# Follows the Windows steps of docs/installing.md under Wine, as a user whose name is not ASCII.
# It needs micromamba, and Debian's wine, wine64 and binutils-mingw-w64-x86-64.
#
#   tests/wine.sh FOLDER            all the checks; FOLDER keeps the installation for the next time
#   tests/wine.sh FOLDER COMMAND    one command in that installation, such as "pytest -k ctrl_c"
set -euo pipefail
project="$(cd "$(dirname "$0")/.." && pwd)"
python="$project/.venv/bin/python"
mkdir -p "${1:?Name a folder for the installation.}"
work="$(cd "$1" && pwd)"

export USER=Zoë LC_ALL=C.UTF-8 WINEPREFIX="$work/prefix" WINEDEBUG=-all
# NumPy crashes on Wine's own C library, so it gets the one that comes with Python.
export WINEDLLOVERRIDES="mscoree=;mshtml=;ucrtbase=n,b"
# This stands in for `activate`, in which Wine's cmd misreads the user's name.
export WINEPATH="C:\\users\\$USER\\scplib\\.venv\\Scripts;Z:$work/python;Z:$work/python/Library/bin"
clone="$WINEPREFIX/drive_c/users/$USER/scplib"

get_python_and_wheels() {
  micromamba create --yes --quiet --prefix "$work/python" --platform win-64 --channel conda-forge python=3.11
  # pip would judge the pins' conditions by the system that it runs on.
  "$python" - "$project/requirements.txt" >"$work/pins.txt" <<'PYTHON'
import sys
from packaging.requirements import Requirement

windows = {"sys_platform": "win32", "os_name": "nt", "platform_machine": "AMD64"}
windows["python_full_version"] = "3.11.99"  # the latest
for pin in map(Requirement, open(sys.argv[1]).read().splitlines()):
    if not pin.marker or pin.marker.evaluate(windows):
        print(pin.name, pin.specifier)
PYTHON
  download=("$python" -m pip download --quiet --dest "$work/downloading" --only-binary :all:
    --platform win_amd64 --python-version 3.11.99)
  "${download[@]}" --no-deps --requirement "$work/pins.txt"
  "${download[@]}" hatchling editables
  mv "$work/downloading" "$work/wheels"
}

set_up_wine() {
  wineboot --init && wine winecfg -v win10
  # Wine 8 lacks this library, from which programs in Rust take their random numbers.
  printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >"$work/random.def"
  x86_64-w64-mingw32-as /dev/null -o "$work/empty.o"
  x86_64-w64-mingw32-ld --shared --entry 0 "$work/empty.o" "$work/random.def" \
    -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
}

# Runs a line in cmd, in the clone. Wine's console needs the pipes.
windows() {
  echo "> $1"
  printf '@%s\r\n@exit %%errorlevel%%\r\n' "$1" >"$clone/step.bat"
  (cd "$clone" && wine cmd /c step.bat </dev/null 2>&1 | tee "$work/output.txt")
}

[[ -d "$work/wheels" ]] || get_python_and_wheels
[[ -d "$WINEPREFIX" ]] || set_up_wine
mkdir -p "$clone"
git -C "$project" ls-files -z | tar -c -C "$project" --null --files-from - | tar -x -C "$clone"

data="${SCPLIB_DATA:-$("$python" -c 'from scplib.paths import cache_folder; print(cache_folder() / "instances")')}"
unset "${!PIP_@}" "${!SCPLIB_@}" NUMBA_CACHE_DIR TMPDIR
export SCPLIB_DATA="Z:$data" SCPLIB_SOURCES=none PIP_NO_INDEX=1 PIP_FIND_LINKS="Z:$work/wheels"

if [[ ! -f "$clone/.venv/Scripts/scplib.exe" ]]; then
  rm -rf "$clone/.venv"
  windows 'python -m venv .venv'  # conda's Python has no `py`
  windows 'python -m pip install --quiet --constraint requirements.txt --editable ".[cluster,test]"'
fi
if (($# > 1)); then
  windows "$2"
  exit
fi

rm -rf "$clone/build"
windows 'python run_all.py'
if grep -a Traceback "$work/output.txt" || compgen -G "$clone/build/.run-*"; then
  exit 1
fi
(cd "$project/data/results" && find tables -name '*.csv' -print0 | xargs -0 -I {} cmp {} "$clone/build/{}")
windows "python -c \"import scplib; scplib.write(scplib.load('scp41'), 'crews.xlsx')\""
windows 'scplib solve crews.xlsx --json'
grep -aq '"cost": 429' "$work/output.txt"
windows 'pytest --quiet --numprocesses 2 --dist loadfile -m "not slow"'
windows 'pytest --quiet tests/runner/test_faults.py'
echo "scplib works under Wine."
