"""Progress of a long step, shown wherever the user is looking and kept out of saved pages."""

import json
import shutil
import sys
import time
from typing import Any

from tqdm import tqdm

from scplib.paths import run_folder

STATUS_FILE = "status.json"
NOTICES_FILE = "notices.txt"
_REDRAW_SECONDS = 0.3


class Progress:
    """A counter with the time left. It has the methods that pooch expects of a progress bar."""

    def __init__(self, label: str, total: int = 0, unit: str = "") -> None:
        self.label, self.total, self.unit = label, total, unit
        self._done = 0
        self._started = self._drawn = time.monotonic()
        self._shown = False
        self._notebook_line: Any = None

    def update(self, amount: int = 1) -> None:
        self._done += amount
        now = time.monotonic()
        if now - self._drawn < _REDRAW_SECONDS:
            return
        self._drawn, self._shown = now, True
        left = (now - self._started) * max(self.total - self._done, 0) / max(self._done, 1)
        count = f"{self._done}/{self.total}"
        if self.unit == "B":
            count = tqdm.format_sizeof(self._done, "B")
        self._show(f"{self.label}: {count}", left)

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        if self._shown:
            self._shown = False
            self._show("", 0)

    def _show(self, text: str, seconds_left: float) -> None:
        line = text and f"{text}, {tqdm.format_interval(seconds_left)} left"
        if folder := run_folder():
            (folder / STATUS_FILE).write_text(json.dumps([text, seconds_left]))
        elif _is_in_notebook():
            from IPython.display import Pretty, display

            if self._notebook_line is None:
                self._notebook_line = display(Pretty(line), display_id=True)
            elif line:
                self._notebook_line.update(Pretty(line))
            else:
                self._notebook_line.update({}, raw=True)
        else:
            redraw(line)


def _is_in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def redraw(text: str) -> None:
    """Replace the terminal's last line."""
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1
        print(f"\r{text[:width]}\x1b[K", end="", file=sys.stderr, flush=True)


def announce(message: str) -> None:
    """Tell the user something that does not belong in a report."""
    if folder := run_folder():
        with (folder / NOTICES_FILE).open("a", encoding="utf-8") as file:
            print(message, file=file)
    else:
        print(message, file=sys.stderr)
