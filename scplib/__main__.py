"""python -m scplib, for where the `scplib` command is not on the path."""

import sys

from scplib.cli import main

sys.exit(main())
