"""When the default method stops. It counts work, so that a run without a time limit repeats."""

import math

from scplib.algorithms.search import Search
from scplib.problem.instance import Instance

# A unit of work takes about a nanosecond.
SLICE_WORK = 2_000_000
_DEFAULT_WORK = 1_000_000_000
_LEAST_WORK_A_NONZERO, _MOST_WORK_A_NONZERO = 1_000, 1_000_000
_SMALL = 200_000  # nonzeros, a pass over which is too short to matter to a time limit


class Budget:
    def __init__(self, instance: Instance, search: Search) -> None:
        """Call it right after the greedy cover, whose time tells this machine's pace."""
        self._search, size = search, instance.n_nonzeros
        self._seconds_a_nonzero = search.seconds / size
        usual = min(max(_DEFAULT_WORK, _LEAST_WORK_A_NONZERO * size), _MOST_WORK_A_NONZERO * size)
        self.usual = usual  # the whole budget of a run without a time limit
        self._limit = usual if math.isinf(search.seconds_left) else math.inf
        self.spent = 0

    @property
    def is_over(self) -> bool:
        return self.spent >= self._limit or self._search.is_proved or self._search.is_over

    def up_to(self, work: float) -> int:
        """What `spent` will be after this much more work, or at the end of the budget."""
        return int(min(self.spent + work, self._limit))

    def admits(self, instance: Instance, passes: float = 3) -> bool:
        """Whether there is time for a step that cannot be interrupted, of so many greedy runs."""
        size = instance.n_nonzeros
        is_short = (
            size <= _SMALL or passes * size * self._seconds_a_nonzero < self._search.seconds_left
        )
        return is_short and not self.is_over
