"""The terminal's view of a run: which notebook and cell, which step, and how long is left."""

import json
import sys
import threading
import time
from pathlib import Path
from typing import Self

from tqdm import tqdm

from scplib.progress import NOTICES_FILE, STATUS_FILE, redraw

_LOG_SECONDS = 30.0  # between lines, where the output is a file and cannot be redrawn


class StatusLine:
    """Follows what one notebook's kernel reports through the run's folder."""

    def __init__(self, folder: Path, label: str, expected: float, afterwards: float) -> None:
        """`expected` is this notebook's usual time in seconds, `afterwards` that of the rest."""
        self._folder, self._label = folder, label
        self._expected, self._afterwards = expected, afterwards
        self._started = self._logged = time.monotonic()
        self._cell, self._share_done, self._notices_shown = "starting", 0.0, 0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)

    def __enter__(self) -> Self:
        for name in STATUS_FILE, NOTICES_FILE:
            (self._folder / name).write_text("")
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._show_notices()
        redraw("")

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def at_cell(self, number: int, last: int) -> None:
        self._cell, self._share_done = f"cell {number}/{last}", number / last

    def text(self) -> str:
        try:
            step, step_left = json.loads((self._folder / STATUS_FILE).read_text())
        except ValueError:  # empty, or caught while being written
            step, step_left = "", 0
        usual = self._expected - self.seconds
        if usual <= 0:  # slower than usual, so go by the cells that remain
            usual = self.seconds * (1 - self._share_done) / 2
        left = max(step_left, usual, 1) + self._afterwards
        parts = self._label, self._cell, step, f"about {tqdm.format_interval(left)} left in all"
        return ", ".join(part for part in parts if part)

    def _follow(self) -> None:
        while not self._stop.wait(0.25):
            self._show_notices()
            if sys.stderr.isatty():
                redraw(self.text())
            elif time.monotonic() - self._logged > _LOG_SECONDS:
                self._logged = time.monotonic()
                print(self.text(), file=sys.stderr, flush=True)

    def _show_notices(self) -> None:
        notices = (self._folder / NOTICES_FILE).read_text(encoding="utf-8").splitlines()
        for notice in notices[self._notices_shown :]:
            redraw("")
            print(notice, file=sys.stderr, flush=True)
        self._notices_shown = len(notices)
