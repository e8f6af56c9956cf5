"""A user's program, written against the manual of release 0.1.0. It prints what it gets.

It leaves out what may change: times, `auto`'s choice among covers, and corrected results.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import scplib
from scplib.problem.generators import clr, cyc

ROWS, COLUMNS = np.ogrid[1:61, 1:101]
WEIGHTED = scplib.Instance.from_matrix(
    ROWS * COLUMNS * (ROWS + 3 * COLUMNS) % 101 < 9, 1 + np.arange(100) * 37 % 23, name="weighted"
)
DEPOTS = {"North": ["Mill", "Quay"], "South": ["Quay", "x10"], "East": ["x2", "x10", "Mill"]}
NAMED = scplib.Instance.from_sets(DEPOTS, {"North": 4, "South": 2.5, "East": 3})
METHODS = {
    "greedy": {"ties": "dearest", "remove_redundant": False},
    "descent": {"epsilon": 0.01, "start": [0, 1]},
    "genetic": {"children": 200, "population": 20, "crossover": "two_point"},
    "metaraps": {"variant": "core", "iterations": 4, "neighbours": 20},
    "annealing": {"work": 100_000, "replicates": 2},
    "local_search": {"starts": 3, "record": True},
    "tabu": {"iterations": 20, "tenure": 3},
    "core_annealing": {"optima": 3, "iterations": 30},
}
COUNTERS = "moves children duplicates iterations neighbours core_sizes morph_swaps optima core"


def instances():
    made = [WEIGHTED, NAMED, cyc(4), clr(7), scplib.load("cyc.6")]
    made += [scplib.random_instance(9, 20, 0.3, seed=4), scplib.clustered_instance(30, 70, 0.3)]
    yield [(each.fingerprint, each.n_rows, each.n_columns, each.n_nonzeros) for each in made]
    yield NAMED.row_names, NAMED.names_of([0, 2]), NAMED.cost_of([0, 1]), NAMED.is_cover([0])
    yield NAMED.rows_of(2), NAMED.columns_of(0), NAMED.cover_counts([1]), NAMED.to_sparse().nnz
    yield scplib.instance_names("6", "BUS"), scplib.best_known("G.2"), scplib.best_known(cyc(6))
    yield scplib.coverage_correlation(WEIGHTED), scplib.cost_correlation(WEIGHTED)


def files():
    for name, format in ("b.csv", None), ("c.csv", "matrix"), ("d.csv.gz", None):
        scplib.write(NAMED, name, format)
        yield scplib.read(name) == NAMED, scplib.read(name).column_names
    scplib.write(WEIGHTED, "a.txt")
    yield scplib.read("a.txt").fingerprint, Path("a.txt").read_text("utf-8").split()[:9]
    Path("e.csv").write_text("set;element;cost\nA;é;1,5\nB;é;2\nB;f;2\n", "cp1252")
    yield scplib.read("e.csv", "csv", decimal=",", encoding="cp1252").costs
    solve = "import sys; from scplib.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", solve, "solve", "b.csv", "--json", "--method", "descent"]
    answer = json.loads(subprocess.check_output([*command, "--seed", "1", "--output", "out.csv"]))
    yield answer["cost"], answer["columns"], sorted(answer), pd.read_csv("out.csv").to_dict("list")


def solutions():
    for method, parameters in METHODS.items():
        result = scplib.solve(WEIGHTED, method, seed=3, **parameters)
        counters = {name: result.stats[name] for name in COUNTERS.split() if name in result.stats}
        steps = [(iteration, cost) for iteration, _, cost in result.trace]
        yield method, result.cost, result.columns, result.lower_bound, steps, counters
    for result in scplib.solve(WEIGHTED), scplib.solve(WEIGHTED, "exact", time_limit=60):
        yield result.cost, result.lower_bound, result.stats["optimal"]
    yield scplib.gain_objective(WEIGHTED, [0, 5], epsilon=0.5)
    try:
        scplib.solve(WEIGHTED, "genetic", population=0)
    except ValueError as error:
        yield isinstance(error, scplib.InputError), "population" in str(error)


def studies():
    methods = {"DH": "descent", "random GH": ("greedy", {"ties": "random"})}
    trials = scplib.run_trials(["CYC.6", WEIGHTED], methods, seeds=2, jobs=1, store="own.sqlite")
    shown = "instance fingerprint variant method seed cost columns moves best_known gap timed"
    yield trials[shown.split()].fillna(-1).to_numpy()
    pool = scplib.best_covers(WEIGHTED, [scplib.solve(WEIGHTED, "descent").columns], steps=50)
    land = scplib.landscape(WEIGHTED, optima=30, pool=pool, seed=1)
    yield pool, land.r, land.interval, land.costs, land.distances, land.mean_closeness
    yield scplib.closeness([1, 2, 3], [2, 3]), scplib.distance([1, 2, 3], [2, 3])


if __name__ == "__main__":
    for part in instances, files, solutions, studies:
        for value in part():
            text = json.dumps(value, default=lambda array: array.tolist())
            print(json.dumps(json.loads(text, parse_float=lambda x: round(float(x), 9))))
