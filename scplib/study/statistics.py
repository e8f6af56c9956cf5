"""The paired comparison that most claims rest on."""

from typing import NamedTuple

import numpy as np
import scipy  # which imports its slow `stats` on first use
from numpy.typing import ArrayLike


class Paired(NamedTuple):
    """Two samples compared pair by pair, as first minus second."""

    lower: int  # pairs in which the first is lower
    equal: int
    higher: int
    mean: float  # of the differences
    low: float  # the 95% t interval of that mean
    high: float
    p: float  # of the two-sided Wilcoxon signed-rank test

    @property
    def is_lower(self) -> bool:
        """Whether the first sample is lower, at the 5% level."""
        return self.mean < 0 and self.p < 0.05

    @property
    def is_higher(self) -> bool:
        return self.mean > 0 and self.p < 0.05

    def is_within(self, margin: float) -> bool:
        """Whether the whole interval lies within `margin` of zero: evidence of equivalence."""
        return -margin <= self.low and self.high <= margin

    def __format__(self, unit: str) -> str:
        """f"{test: points}" gives "+0.52 points (95% interval +0.31 to +0.73, p = 0.004)"."""
        interval = f"95% interval {self.low:+z.2f} to {self.high:+z.2f}"
        p = "p < 0.001" if self.p < 0.001 else f"p = {self.p:.3f}"
        return f"{self.mean:+z.2f}{unit} ({interval}, {p})".replace("-", "−")


def paired(first: ArrayLike, second: ArrayLike) -> Paired:
    # Rounded, since the test must see equal pairs as equal.
    differences = np.round(np.asarray(first, float) - np.asarray(second, float), 9)
    mean, size = float(differences.mean()), len(differences)
    spread = (
        float(scipy.stats.t.ppf(0.975, size - 1) * scipy.stats.sem(differences))
        if size > 1
        else np.inf
    )
    p = (
        float(scipy.stats.wilcoxon(differences).pvalue)
        if np.count_nonzero(differences) > 1
        else 1.0
    )
    lower, higher = int((differences < 0).sum()), int((differences > 0).sum())
    return Paired(lower, size - lower - higher, higher, mean, mean - spread, mean + spread, p)
