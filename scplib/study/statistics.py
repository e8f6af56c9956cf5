"""The paired comparison that most claims rest on."""

from typing import NamedTuple

import numpy as np
import scipy  # which imports its slow `stats` on first use
from numpy.typing import ArrayLike

_FEWEST_TO_REJECT = 6  # unequal pairs: five that all agree give p = 2 / 32
_MOST_FOR_EXACT = 300  # unequal pairs; beyond that the normal curve is as good, and quicker


class Paired(NamedTuple):
    """Two samples compared pair by pair, as first minus second."""

    lower: int  # pairs in which the first is lower
    equal: int
    higher: int
    mean: float  # of the differences
    low: float  # the 95% t interval of that mean
    high: float
    p: float  # of the exact two-sided Wilcoxon signed-rank test, which leaves out the equal pairs
    # Hodges and Lehmann's typical difference of the unequal pairs, and that test's 95% interval
    # for it. Fewer than six such pairs give no interval.
    shift: float = np.nan
    shift_low: float = np.nan
    shift_high: float = np.nan
    direction: int = 0  # the sign of the test's sum of signed ranks, which the mean need not share

    @property
    def is_lower(self) -> bool:
        """Whether the first sample is lower, at the 5% level."""
        return self.direction < 0 and self.p < 0.05

    @property
    def is_higher(self) -> bool:
        return self.direction > 0 and self.p < 0.05

    @property
    def doubt(self) -> str:
        """Why the test could not have rejected, whatever the signs; empty if it could."""
        unequal = self.lower + self.higher
        if unequal >= _FEWEST_TO_REJECT:
            return ""
        return f"Only {unequal} of {unequal + self.equal} pairs differ, and the test needs six."

    def is_within(self, margin: float) -> bool:
        """Whether the whole interval lies within `margin` of zero: evidence of equivalence."""
        return -margin <= self.low and self.high <= margin

    def with_interval(self, unit: str) -> str:
        """The mean with its t interval, for a rule that rests on that. It has no p."""
        interval = f"95% interval of the mean {self.low:+z.2f} to {self.high:+z.2f}"
        interval = interval if np.isfinite(self.low) else "one pair gives no interval"
        return f"{self.mean:+z.2f}{unit} ({interval})".replace("-", "−")

    def __format__(self, unit: str) -> str:
        """f"{test: points}" gives the mean, and then Wilcoxon's p with its own interval."""
        unequal = self.lower + self.higher
        test = f"{unequal} of {unequal + self.equal} pairs differ"
        if np.isnan(self.shift_low):
            test += ", too few for a test"
        else:
            test += f", typically by {self.shift:+z.2f}, with a 95% interval of "
            test += f"{self.shift_low:+z.2f} to {self.shift_high:+z.2f} and {p_in_words(self.p)}"
        return f"{self.mean:+z.2f}{unit} on average ({test})".replace("-", "−")


def p_in_words(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def paired(first: ArrayLike, second: ArrayLike) -> Paired:
    # Rounded, since the test must see equal pairs as equal.
    differences = np.round(np.asarray(first, float) - np.asarray(second, float), 9)
    mean, size, stats = float(differences.mean()), len(differences), scipy.stats
    spread = float(stats.t.ppf(0.975, size - 1) * stats.sem(differences)) if size > 1 else np.inf
    lower, higher = int((differences < 0).sum()), int((differences > 0).sum())
    test = _signed_rank_test(differences[differences != 0])
    return Paired(lower, size - lower - higher, higher, mean, mean - spread, mean + spread, *test)


def _signed_rank_test(unequal: np.ndarray) -> tuple[float, float, float, float, int]:
    """The p, the median of the pairwise averages, the shifts that it does not reject, the sign."""
    if len(unequal) == 0 or np.isnan(unequal).any():
        return (np.nan if len(unequal) else 1.0), np.nan, np.nan, np.nan, 0
    ranks = scipy.stats.rankdata(abs(unequal))
    positive, negative = ranks[unequal > 0].sum(), ranks[unequal < 0].sum()
    p, critical = _tail_and_critical_sum(ranks, min(positive, negative))
    averages = np.sort(np.add.outer(unequal, unequal)[np.triu_indices(len(unequal))]) / 2
    low, high = averages[[int(critical), -1 - int(critical)]] if critical >= 0 else [np.nan] * 2
    direction = int(np.sign(positive - negative))
    return min(2 * p, 1.0), float(np.median(averages)), float(low), float(high), direction


def _tail_and_critical_sum(ranks: np.ndarray, observed: float) -> tuple[float, float]:
    """With random signs: the chance of so small a sum of ranks, and the largest sum at p < 0.05."""
    if len(ranks) > _MOST_FOR_EXACT:
        normal = scipy.stats.norm(ranks.sum() / 2, np.linalg.norm(ranks) / 2)
        return float(normal.cdf(observed)), float(normal.ppf(0.025))
    # Of each doubled sum, since tied ranks may end in a half. Only the lower tail is needed.
    chances = np.zeros(int(ranks.sum()) + 1)
    chances[0] = 1
    for doubled in (2 * ranks).astype(int):
        chances[doubled:] += chances[:-doubled]
        chances /= 2
    tail = chances.cumsum()
    return float(tail[int(2 * observed)]), (np.count_nonzero(tail < 0.025) - 1) / 2
