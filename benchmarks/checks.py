"""The commands of `make test` with nothing compiled, and then `test-fast` and `verify`."""

from collections.abc import Iterator

from benchmarks.measuring import Row
from benchmarks.whole_runs import fresh_machine, watched
from scplib.trials.archive import PUBLISHED


def measure() -> Iterator[Row]:
    with fresh_machine() as (folder, settings):
        commands = [
            ["ruff", "check", "--no-cache"],
            ["ruff", "format", "--check", "--no-cache"],
            ["mypy", "--cache-dir", str(folder / "mypy")],
            ["pytest", "--numprocesses", "2", "--dist", "loadfile", "-m", "not notebook"],
        ]
        minutes = sum(watched("-m", *command, settings=settings)[0] for command in commands)
        yield Row("`make test`, with nothing compiled", minutes, "min", 6)
        fast = [*commands[:2], [*commands[-1], "-m", "not slow"]]
        minutes = sum(watched("-m", *command, settings=settings)[0] for command in fast)
        yield Row("`make test-fast`, with compiled kernels", 60 * minutes, "s", 90)
        minutes, peak = watched("-m", "scplib", "verify", settings=settings)
    yield Row("`make verify`", minutes, "min", beside=f"{peak:.0f} MB at its peak")
    size = sum(file.stat().st_size for file in PUBLISHED.parent.rglob("*.*"))
    yield Row("The archive, with the published tables", size / 1e6, "MB", 20)
