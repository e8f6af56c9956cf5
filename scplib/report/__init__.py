"""What a notebook uses to make its report, and the runner that turns notebooks into pages."""

from scplib.report import plots
from scplib.report.notebook import Report
from scplib.report.tables import by_variant, describe, paper_name, set_of
from scplib.study.claims import verdict
from scplib.study.statistics import paired

__all__ = ["Report", "by_variant", "describe", "paired", "paper_name", "plots", "set_of", "verdict"]
