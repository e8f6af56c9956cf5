"""The default method: the best that scplib has, so its covers may improve between releases.

Reductions shrink the instance, and what is left falls into independent pieces. Tiny ones are solved
exactly. On each of the others several local searches race, and the one that does best gets most of
the work. A Lagrangian relaxation guides some of them and gives the lower bound. Where that bound is
close, HiGHS finishes the job.
"""

import heapq
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from scplib.algorithms.auto.budget import Budget
from scplib.algorithms.auto.opening import sprint
from scplib.algorithms.auto.pieces import greedy_cover, pieces_of
from scplib.algorithms.auto.puzzle import Puzzle
from scplib.algorithms.auto.race import Race
from scplib.algorithms.auto.reduction import reduced
from scplib.algorithms.auto.warming import warm_up
from scplib.algorithms.parameters import CommonParameters, count
from scplib.algorithms.search import Search, Stats
from scplib.problem.instance import Instance

__all__ = ["Parameters", "run", "warm_up"]

_DELAY_A_NONZERO = 200  # work, before a thread takes up another's piece
_NONZEROS_A_CHOICE = 25  # greedy takes about as long to choose a column as to pass over so many


@dataclass(frozen=True, kw_only=True)
class Parameters(CommonParameters):
    """threads: how many searches run at once. With more than one, a run does not repeat exactly."""

    threads: int = count(1, at_least=1, at_most=1024)


def run(instance: Instance, parameters: Parameters, search: Search) -> Stats:
    search.lower_bound, budget = 0, Budget(instance, search)
    sprint(search, budget)
    if not (search.is_over and search.seconds_left > 0):  # or the target is met
        before, cover = search.seconds, greedy_cover(instance)
        size = instance.n_nonzeros + _NONZEROS_A_CHOICE * len(cover)
        budget.seconds_a_nonzero = (search.seconds - before) / size
        search.offer(cover, budget.spent)
    if not budget.is_over:
        root = reduced(instance, budget)
        if not root.part.instance.n_rows or budget.admits(root.part.instance):
            puzzle = Puzzle(search, root, *pieces_of(root.part.instance, search, budget))
            puzzle.publish(budget.spent)
            _work_in_threads(puzzle, budget, parameters.threads)
    return {"optimal": search.is_proved, "work": int(budget.spent)}


def _work_in_threads(puzzle: Puzzle, budget: Budget, threads: int) -> None:
    """Each thread runs races of its own, and they share the pieces' covers and bounds."""
    others, before = budget.share_among(threads), budget.spent
    with ThreadPoolExecutor(threads, "scplib-auto") as pool:
        try:
            helpers = [pool.submit(_work_on, puzzle, other) for other in others]
            _work_on(puzzle, budget)
        finally:  # on Ctrl-C too
            puzzle.search.stop()
    for helper in helpers:
        helper.result()
    budget.spent += sum(other.spent - before for other in others)
    puzzle.publish(budget.spent)


def _work_on(puzzle: Puzzle, budget: Budget) -> None:
    """The piece that has had the least work for its size gets the next turn.

    Pieces are dealt to the threads. Of one that is too large for a thread, the racers are.
    """
    claims = [piece.instance.n_nonzeros**1.5 for piece in puzzle.pieces]
    fair_share = sum(claims) / budget.threads
    waiting: list[tuple[float, int, Race, float]] = []
    for place, (piece, claim) in enumerate(zip(puzzle.pieces, claims, strict=True)):
        is_shared = claim > fair_share
        aversion = 1 if is_shared else budget.aversion(place, len(claims))
        delay = (aversion - 1) * _DELAY_A_NONZERO * piece.instance.n_nonzeros / claim
        race = Race(piece, puzzle, budget, is_shared)
        heapq.heappush(waiting, (delay, place, race, claim / aversion))
    while waiting and not budget.is_over:
        _, place, race, claim = heapq.heappop(waiting)
        if not race.piece.is_proved and budget.admits(race.piece.instance):
            race.take_turn()
            puzzle.publish(budget.spent, only_if_due=True)
            heapq.heappush(waiting, (race.spent / claim, place, race, claim))
    if all(piece.is_proved for piece in puzzle.pieces):
        puzzle.search.stop()
