"""What the default method searches in each episode, and for how long."""

import math

import numpy as np

from scplib.algorithms.auto.incumbent import Incumbent
from scplib.algorithms.auto.lagrangian import Relaxation
from scplib.algorithms.auto.neighbourhoods import all_but_a_region, all_but_the_doubtful
from scplib.algorithms.auto.weighting import cover_of, new_weighting
from scplib.problem.parts import Part, remainder, restricted, whole

_FIRST_EPISODE, _BEFORE_PARTS = 0.015, 0.15  # shares of the usual budget
_GROWTH, _GROWING_EPISODES = 1.1, 30
_SPRINT = 60_000  # work a column of the cover: the most for the first episode, doubling from there
_LEAST_WORK_A_COLUMN, _LARGE_COVER = 3000, 2000  # the second in columns

# Weights that start light change fast, which stirs the cover up. Heavy ones polish it.
_LIGHT, _HEAVY, _SWAP_WORK_A_ROW, _SWAP_GROWTH = 10, 100, 5000, 1.3

# A core's width is its number of columns a row. Wide ones pay where the bound is weak.
_WIDTHS = (8, 14, 6, 18, 10, 60, 7, 200)
_LINK_WIDTH, _PART_WIDTH, _POOL_WIDTH = 2, 6, 30

_RELEASED_SHARE, _RELEASED_COLUMNS = (0.3, 0.75), (60, 400)
_COVER_FOR_EQUAL_SHARES = 25  # columns; a larger cover's parts get more of the time
_WORK_A_RELEASED_COLUMN = 70_000
_REGION_SHARE = 0.75
_WHOLE_WEIGHT, _PART_WEIGHT = 3, 100  # the rows' mean weight at the start
_LEAST_SHARE, _MOST_SHARE = 0.5, 10  # the work on parts, over that on the whole


class SwapSearch:
    """An episode stirs once and polishes often, each time going on from the last columns."""

    def __init__(self, best: Incumbent) -> None:
        self._best, self._start = best, best.cover

    def run_episode(self, episode: int) -> None:
        instance, budget = self._best.instance, self._best.budget
        work = max(_FIRST_EPISODE * budget.usual, _SWAP_WORK_A_ROW * instance.n_rows)
        rounds = round(2 * _SWAP_GROWTH ** min(episode, _GROWING_EPISODES))
        self._search(_LIGHT, rounds * work)
        for _ in range(rounds):
            self._search(_HEAVY, work)

    def _search(self, weight: int, work: float) -> None:
        best, instance = self._best, self._best.instance
        if best.budget.admits(instance):
            weights = np.full(instance.n_rows, weight)
            state = new_weighting(instance, weights, self._start, is_gentle=True)
            best.search_core(whole(instance), state, work, best.ceiling)
            self._start = cover_of(state)


class CoreSearch:
    """Each episode searches a core of the whole instance, and then cores of parts of it."""

    def __init__(self, best: Incumbent, relaxation: Relaxation) -> None:
        self._best, self._relaxation, self._rng = best, relaxation, best.search.rng
        self._lucky_width = _WIDTHS[0]  # of the last whole core that held a better cover

    def run_episode(self, episode: int) -> None:
        best, budget = self._best, self._best.budget
        work = _FIRST_EPISODE * budget.usual * _GROWTH ** min(episode, _GROWING_EPISODES)
        work = min(work, _SPRINT * len(best.cover) * 2 ** min(episode, _GROWING_EPISODES))
        work = max(work, _LEAST_WORK_A_COLUMN * len(best.cover))
        before = best.cost
        self._search_whole(episode, work)
        if budget.spent > _BEFORE_PARTS * budget.usual and budget.admits(best.instance):
            share = self._share_for_parts() if best.cost == before else _LEAST_SHARE
            self._search_parts(share * work)

    def _share_for_parts(self) -> float:
        cover = self._best.cover
        # Where most rows are covered several times, no column belongs to one region.
        if np.median(self._best.instance.cover_counts(cover)) > 1:
            return _LEAST_SHARE
        return min(max(1, len(cover) / _COVER_FOR_EQUAL_SHARES), _MOST_SHARE)

    def _search_whole(self, episode: int, work: float) -> None:
        best, relaxation, before = self._best, self._relaxation, self._best.cost
        is_repeat = episode % 3 == 2 and self._lucky_width > _POOL_WIDTH
        width = self._lucky_width if is_repeat else _WIDTHS[episode % len(_WIDTHS)]
        mask = relaxation.promising(width) & relaxation.affordable(best.ceiling)
        # A very large cover takes too long to build afresh, or to mend after a rough search.
        is_large = len(best.cover) > _LARGE_COVER
        start = best.cover if episode % 2 or is_large else relaxation.favourites()
        mask[best.cover] = mask[start] = True
        if not best.budget.admits(best.instance):
            return
        core = restricted(whole(best.instance), mask)
        weights = _weights(relaxation.prices, _WHOLE_WEIGHT)
        start = np.searchsorted(core.columns, start)
        state = new_weighting(core.instance, weights, start, is_gentle=is_large)
        best.search_core(core, state, work, best.ceiling, relaxation.bound)
        if best.cost < before:
            self._lucky_width = width

    def _search_parts(self, work: float) -> None:
        best, relaxation, budget = self._best, self._relaxation, self._best.budget
        everything, last = whole(best.instance), budget.up_to(work)
        pool = relaxation.promising(max(_POOL_WIDTH, 3 * self._lucky_width))
        pool &= relaxation.affordable(best.cost)
        if not budget.admits(best.instance):
            return
        links = restricted(everything, relaxation.promising(_LINK_WIDTH)).instance
        while budget.spent < last and budget.admits(best.instance):
            size = self._number_to_release()
            if self._rng.random() < _REGION_SHARE:
                kept = all_but_a_region(best.instance, links, best.cover, size, self._rng)
            else:
                kept = all_but_the_doubtful(relaxation.usage, best.cover, size, self._rng)
            pool[best.cover] = True
            part = remainder(everything, kept, allowed=pool, merge_twins=True)
            budget.spent += 500_000 + best.instance.n_nonzeros // 2 + 40 * part.instance.n_nonzeros
            if part.instance.n_rows:
                self._search_part(part, size * _WORK_A_RELEASED_COLUMN)
            else:
                best.accept(kept)

    def _number_to_release(self) -> int:
        share = self._rng.uniform(*_RELEASED_SHARE) * len(self._best.cover)
        fewest, most = _RELEASED_COLUMNS
        return math.ceil(min(share, fewest / self._rng.uniform(fewest / most, 1)))

    def _search_part(self, part: Part, work: float) -> None:
        best, relaxation = self._best, self._relaxation.narrowed_to(part)
        ceiling = best.cost - best.instance.cost_of(part.included)
        for _ in range(2):
            relaxation.improve(ceiling)
        if relaxation.bound > ceiling or not best.budget.admits(part.instance):
            return
        core = restricted(part, relaxation.promising(max(_PART_WIDTH, self._lucky_width // 3)))
        weights = _weights(relaxation.prices, _PART_WEIGHT)
        start = np.searchsorted(core.columns, part.columns[relaxation.favourites()])
        state = new_weighting(core.instance, weights, start, is_gentle=True)
        best.search_core(core, state, work, ceiling, relaxation.bound)


def _weights(prices: np.ndarray, mean: float) -> np.ndarray:
    return 1 + np.round(mean * prices / (prices.mean() or 1.0))
