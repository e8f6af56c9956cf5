"""Which archived trials a `check` run computes again."""

import random
from collections.abc import Callable, Collection, Iterable
from itertools import chain, zip_longest

from scplib.study.keys import Key

Step = list[list[Key]]  # the trials of one call in a notebook, a list a variant

_FEW_VARIANTS = 4  # a step with more is a sweep, and one trial may stand for it
_AFFORDABLE = 15.0  # seconds, even on a smaller budget
_LONG_SHARE = 0.2  # of the budget, above which a trial is long


def representatives(
    steps: list[Step], seconds: Callable[[Key], float], checked: Collection[Key], budget: float
) -> list[Key]:
    """A trial for each step, so one behind every table; if there is time, for each variant."""

    def one_of_each(groups: list[list[Key]]) -> list[Key]:
        def preference(key: Key) -> tuple[float, bool, float]:
            excess = max(seconds(key) - budget / len(groups) / 2, 0)
            return round(excess), key in checked, random.random()

        return [min(group, key=preference) for group in groups if group]

    whole = [list(chain(*step)) for step in steps]
    parts = [step if len(step) <= _FEW_VARIANTS else [list(chain(*step))] for step in steps]
    chosen = one_of_each(list(chain(*parts)))
    return chosen if sum(map(seconds, chosen)) <= max(budget, _AFFORDABLE) else one_of_each(whole)


def further(
    steps: list[Step], seconds: Callable[[Key], float], checked: Collection[Key], budget: float
) -> list[Key]:
    """Unchecked trials, from each variant in turn. Long ones wait until no others are left."""
    variants = [_shuffled(k for k in group if k not in checked) for group in chain(*steps)]
    in_turn = dict.fromkeys(key for key in chain(*zip_longest(*_shuffled(variants))) if key)
    return [key for key in in_turn if seconds(key) <= _LONG_SHARE * budget] or list(in_turn)


def _shuffled(items: Iterable) -> list:
    """Unseeded, so that no two readers check the same sample."""
    listed = list(items)
    return random.sample(listed, len(listed))
