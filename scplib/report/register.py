"""The notebooks that a run executes, and its profiles."""

from pathlib import Path
from typing import NamedTuple

from scplib.paths import PROJECT

PROFILES = ("smoke", "quick", "paper")


class Notebook(NamedTuple):
    file: str
    key: str
    authors: str
    minutes: tuple[float, float, float]  # by profile, on two cores: a first guess at the time left

    @property
    def path(self) -> Path:
        return PROJECT / "notebooks" / f"{self.file}.ipynb"


NOTEBOOKS = [
    Notebook("01_beasley1996_genetic", "beasley1996", "Beasley and Chu (1996)", (0.3, 0.9, 17)),
    Notebook(
        "02_brusco1999_morphing", "brusco1999", "Brusco, Jacobs and Thompson (1999)", (0.3, 0.7, 17)
    ),
    Notebook(
        "03_finger2002_landscape",
        "finger2002",
        "Finger, Stützle and Lourenço (2002)",
        (0.3, 1, 18),
    ),
    Notebook("04_lan2007_metaraps", "lan2007", "Lan, DePuy and Whitehouse (2007)", (0.3, 0.7, 16)),
    Notebook(
        "05_bilal2013_descent", "bilal2013", "Bilal, Galinier and Guibault (2013)", (0.2, 0.4, 1)
    ),
    Notebook("06_comparison", "comparison", "All the methods at equal time", (0.3, 0.5, 18)),
    Notebook("07_your_instance", "your_instance", "Your own instance", (0.1, 0.2, 0.5)),
]
