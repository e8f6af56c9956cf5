"""How the other files in this folder were made, by release 0.1.0. They must never be made anew.

git archive ccf5ee6 notebooks | xz -9e > HERE/notebooks.tar.xz
git archive ccf5ee6 scplib | tar -x -C OLD
cd SCRATCH
PYTHONPATH=OLD python HERE/program.py > HERE/printed.jsonl
PYTHONPATH=OLD python HERE/record.py
"""

import json
import sqlite3
import zlib
from pathlib import Path

from program import METHODS, WEIGHTED
from scplib.problem.recipes import recipe_of
from scplib.report.provenance import provenance
from scplib.study.archive import Archive, write_archive
from scplib.study.store import Key

import scplib

store = Path(__file__).with_name("trials.sqlite")
instances = [WEIGHTED, scplib.load("CYC.6")]
methods = {name: (name, parameters) for name, parameters in METHODS.items()}
methods["penalised"] = "metaraps", {"variant": "group2", "iterations": 20, "neighbours": 3}
methods["timed"] = "tabu", {"time_limit": 0.01}
scplib.run_trials(instances, methods, seeds=1, jobs=1, store=store)
scplib.run_trials(WEIGHTED, ["auto", "exact"], seeds=1, jobs=1, store=store)

rows = sqlite3.connect(store).execute("SELECT * FROM trials")
outcomes = {Key(*key): json.loads(zlib.decompress(outcome)) for *key, outcome in rows}
recipes = {instance.fingerprint: recipe_of(instance) for instance in instances}
write_archive(store.with_name("toy.jsonl.xz"), Archive(provenance(), recipes, outcomes))
