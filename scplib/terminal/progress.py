"""Progress of a long step, shown wherever the user is looking and kept out of saved pages."""

import json
import shutil
import sys
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from numba.core import event

from scplib.paths import stage_folder

NOTICES_FILE, STATUS_FILE = "notices.txt", "status.json"  # in the run's folder, and on a stage
_REDRAW_SECONDS = 0.3
_SETTLING_SECONDS = 3.0  # until the pace so far is a better guide than the estimate given

KERNELS: dict[tuple[str, str], Any] = {}  # all of ours that are imported, by module and name

_steps: dict[object, str] = {}  # what each running step has to say
_notebook_lines: dict[int, Any] = {}  # the line of the cell that is running, by its number


class Progress:
    """A counter with the time left. It has the methods that pooch expects of a progress bar.

    The pace counts from the first update, which leaves out compiling and starting the workers.
    """

    def __init__(self, label: str, total: int = 0, unit: str = "", estimate: float = 0) -> None:
        """With an `estimate` in seconds, each update says how many of those it stands for."""
        self.label, self.total, self.unit = label, total, unit
        self._estimate, self._done, self._share = estimate, 0, 0.0
        self._first: tuple[float, float] | None = None  # the time and share of the first update
        self._drawn = time.monotonic()

    def update(self, amount: int = 1, seconds: float = 0) -> None:
        self._done += amount
        self._share += seconds / self._estimate if self._estimate else amount / max(self.total, 1)
        self._first = self._first or (time.monotonic(), self._share)
        if time.monotonic() - self._drawn >= _REDRAW_SECONDS:
            self.draw()

    def draw(self) -> None:
        self._drawn, left = time.monotonic(), self._seconds_left()
        count = f"{self._done:,} of {self.total:,}"
        if self.unit == "B":
            from tqdm import tqdm  # which would slow every start

            count = tqdm.format_sizeof(self._done, "B")
        if left > 0:
            count += f", about {duration(left)} left"
        _say(self, f"{self.label}: {count}", left)

    def reset(self) -> None:
        self._done, self._share, self._first = 0, 0.0, None

    def close(self) -> None:
        _say(self, "")

    def _seconds_left(self) -> float:
        rest = max(1 - self._share, 0)
        if self._first and self._share > self._first[1]:
            elapsed = time.monotonic() - self._first[0]
            if elapsed > _SETTLING_SECONDS or not self._estimate:
                return elapsed * rest / (self._share - self._first[1])
        return self._estimate * rest


def duration(seconds: float) -> str:
    """As coarse as an estimate should be."""
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"


class _CompilerWatch(event.Listener):
    _depth = 0  # a kernel's helpers are compiled inside it
    modules: Collection[str] = ()  # of the method that is being prepared

    def on_start(self, news: Any) -> None:
        self._depth += 1
        module = news.data["dispatcher"].py_func.__module__ or ""  # `exec` may give it none
        if self._depth == 1 and module.startswith("scplib."):
            self.tell()

    def on_end(self, news: Any) -> None:
        self._depth -= 1
        if self._depth == 0 and not self.modules:
            _say(self, "")

    def tell(self) -> None:
        due = [kernel for (module, _), kernel in KERNELS.items() if module in self.modules]
        done = sum(bool(kernel.overloads) for kernel in due)
        text = "compiling kernels, once only"
        _say(self, f"{text}: {done} of {len(due)} done" if due else text)


_WATCH = _CompilerWatch()


@contextmanager
def preparing(modules: Collection[str]) -> Iterator[None]:
    """If any kernel must be compiled meanwhile, say how many of those modules' are done."""
    announce_compiling()
    _WATCH.modules = modules
    try:
        yield
    finally:
        _WATCH.modules = ()
        _say(_WATCH, "")


def present_line() -> str:
    return "; ".join(list(_steps.values()))


@cache
def announce_compiling() -> None:
    """From now on, say so whenever numba compiles one of our kernels."""
    event.register("numba:compile", _WATCH)


def _say(step: object, text: str, seconds_left: float = 0) -> None:
    """An empty text ends the step."""
    if text:
        _steps[step] = text
    elif _steps.pop(step, None) is None:
        return
    line = present_line()
    if stage := stage_folder():
        (stage / STATUS_FILE).write_text(json.dumps([line, seconds_left]), encoding="utf-8")
    elif _is_in_notebook():
        _show_in_notebook(line[:1].upper() + line[1:])
    else:
        redraw(line)


def _show_in_notebook(line: str) -> None:
    from IPython import get_ipython
    from IPython.display import display

    cell, content = get_ipython().execution_count, {"text/plain": line} if line else {}
    if cell in _notebook_lines:
        _notebook_lines[cell].update(content, raw=True)
    elif line:
        _notebook_lines.clear()
        _notebook_lines[cell] = display(content, raw=True, display_id=True)


def _is_in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def redraw(text: str) -> None:
    """Replace the terminal's last line."""
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1
        # Spaces wipe the rest, since old Windows consoles print an escape code as text.
        print(f"\r{'':{width}}\r{text[:width]}", end="", file=sys.stderr, flush=True)


def announce(message: str) -> None:
    """Tell the user something that does not belong in a report."""
    if stage := stage_folder():
        with (stage.parent / NOTICES_FILE).open("a", encoding="utf-8") as file:
            print(message, file=file)
    else:
        redraw("")
        print(message, file=sys.stderr)
