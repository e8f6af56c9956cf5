"""The register: each notebook that a run executes."""

import json
from pathlib import Path
from typing import NamedTuple

from scplib.paths import PROJECT

PROFILES = ("smoke", "quick", "paper", "check")

ATLAS = "atlas"  # the key of the notebook to which the others link their instances
LESSON, SUPPLEMENT = "lesson", "supplement"  # a paper's further notebooks
PARTS = (LESSON, "", SUPPLEMENT)  # in the order in which they run


def page_name(key: str, part: str) -> str:
    return f"{key}_{part}" if part else key


class Page(NamedTuple):
    """One notebook file, and the page that is made of it."""

    key: str
    part: str
    source: str  # from the project's root

    @property
    def name(self) -> str:
        return page_name(self.key, self.part)

    @property
    def path(self) -> Path:
        return PROJECT / self.source

    @property
    def title(self) -> str:
        """Its first heading."""
        first = "".join(json.loads(self.path.read_bytes())["cells"][0]["source"])
        return first.partition("\n")[0][2:] if first.startswith("# ") else self.key


class Notebook(NamedTuple):
    file: str
    key: str
    authors: str  # of its paper; empty for a study of our own
    minutes: tuple[float, float, float] = (0.2, 0.5, 10)  # smoke, quick, paper: for the time left

    @property
    def main(self) -> Page:
        return Page(self.key, "", f"notebooks/{self.file}.ipynb")

    @property
    def path(self) -> Path:
        return self.main.path

    @property
    def pages(self) -> list[Page]:
        """With its lesson, named like the file's last word, and its supplement, if they exist."""
        method = self.file.rpartition("_")[2]
        lesson = Page(self.key, LESSON, f"notebooks/lessons/{method}.ipynb")
        supplement = Page(self.key, SUPPLEMENT, f"notebooks/supplements/{self.key}.ipynb")
        return [one for one in (lesson, self.main, supplement) if not one.part or one.path.exists()]


# fmt: off
NOTEBOOKS = [
    Notebook("00_start", "start", "", minutes=(0.1, 0.2, 0.2)),
    Notebook("01_beasley1996_genetic", "beasley1996", "Beasley and Chu (1996)",
             minutes=(0.4, 1.3, 9)),
    Notebook("02_brusco1999_morphing", "brusco1999", "Brusco, Jacobs and Thompson (1999)",
             minutes=(0.3, 0.7, 9)),
    Notebook("03_finger2002_landscape", "finger2002", "Finger, Stützle and Lourenço (2002)",
             minutes=(0.3, 0.9, 6)),
    Notebook("04_lan2007_metaraps", "lan2007", "Lan, DePuy and Whitehouse (2007)",
             minutes=(0.3, 0.9, 9)),
    Notebook("05_bilal2013_descent", "bilal2013", "Bilal, Galinier and Guibault (2013)",
             minutes=(0.3, 0.5, 2)),
    Notebook("09_prices", "prices", "", minutes=(0.2, 0.4, 4)),
    Notebook("06_comparison", "comparison", "", minutes=(0.3, 0.4, 14)),
    Notebook("10_atlas", ATLAS, "", minutes=(0.3, 0.5, 1)),
    Notebook("07_your_instance", "your_instance", "", minutes=(0.1, 0.2, 0.4)),
    Notebook("08_your_method", "your_method", "", minutes=(0.1, 0.2, 1)),
]
# fmt: on


def all_pages() -> list[Page]:
    return [page for notebook in NOTEBOOKS for page in notebook.pages]
