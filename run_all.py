"""Run the notebooks and write their reports. `python run_all.py --help` lists the options."""

import sys

from scplib.cli import main

if __name__ == "__main__":
    sys.exit(main(["reproduce", *sys.argv[1:]]))
