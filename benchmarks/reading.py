"""Reading large CSV files beside pandas."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import scplib
from benchmarks.measuring import Row, median_seconds


def measure() -> Iterator[Row]:
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for pairs in 10**6, 10**7:
            file = _long_table(Path(folder, "pairs.csv"), pairs)
            calls = partial(scplib.read, file), partial(pd.read_csv, file)
            seconds[pairs] = median_seconds(*calls, repeats=3)
    beside = "pandas takes {:.2f} s for the cells alone"
    (small, pandas_small), (large, pandas_large) = seconds.values()
    yield Row("A CSV file of a million pairs", small, "s", 2, beside.format(pandas_small))
    yield Row("A CSV file of ten million pairs", large, "s", 20, beside.format(pandas_large))


def _long_table(file: Path, pairs: int) -> Path:
    """Ten elements a set, and a hundred sets an element."""
    rng = np.random.default_rng(0)
    costs = rng.uniform(1, 100, pairs // 10).round(2).tolist()
    towns = enumerate(rng.integers(pairs // 100, size=pairs).tolist())
    lines = (f"Depot {line // 10},Town {town},{costs[line // 10]}\n" for line, town in towns)
    file.write_text("set,element,cost\n" + "".join(lines), "utf-8")
    return file
