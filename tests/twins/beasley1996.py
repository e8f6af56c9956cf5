"""The notebook's genetic algorithm, with the variants that it does not show."""

from functools import partial

import numpy as np

from scplib.problem.instance import sorted_by_cost
from scplib.report.lesson import Problem, Random
from tests.lessons import definitions

shown = definitions("beasley1996")


def run(instance, settings):
    """Returns the best cover, the last child, and the counts of children and duplicates."""
    ordered, order = sorted_by_cost(instance)
    problem, rng = Problem.of(ordered), Random(settings.seed)
    members = [
        shown.random_member(problem, rng, settings.elite) for _ in range(settings.population)
    ]
    elite = {column for columns in problem.columns_of for column in columns[: settings.elite]}
    pool = sorted(elite if settings.mutation_pool == "elite" else problem.columns)
    select = shown.tournament if settings.selection == "tournament" else proportionate
    cross = partial(CROSSOVERS[settings.crossover], settings, problem)
    best, nursery = min(members, key=problem.cost_of), []
    children = duplicates = in_a_row = 0
    while children < settings.children and in_a_row < 1000:
        first, second = select(problem, members, rng), select(problem, members, rng)
        child = cross(first, second, min(map(problem.cost_of, members)), rng)
        child = shown.repaired(problem, child ^ set(rng.sample(pool, flips(settings, children))))
        if settings.replacement == "generational":
            nursery.append(child)
            if len(nursery) == len(members):
                members, nursery = nursery, []
        elif child in members:
            duplicates, in_a_row = duplicates + 1, in_a_row + 1
            continue
        else:
            shown.replace(problem, members, child, rng)
        children, in_a_row = children + 1, 0
        best = min(best, child, key=problem.cost_of)
    best, child = (sorted(order[list(cover)].tolist()) for cover in (best, child))
    return best, child, children, duplicates


def proportionate(problem, members, rng):
    wheel = np.cumsum([1 / problem.cost_of(member) for member in members])
    return members[np.searchsorted(wheel, rng.random() * wheel[-1], side="right")]


def flips(settings, t):
    final = settings.mutation_bits
    if settings.mutation == "variable":
        return shown.schedule(t, final, settings.mutation_midpoint, settings.mutation_gradient)
    return final if settings.mutation == "fixed" else 0


def fusion(settings, problem, first, second, lowest, rng):
    return shown.fusion(problem, first, second, lowest * (settings.fusion_fitness == "scaled"), rng)


def uniform(settings, problem, first, second, lowest, rng):
    differing = sorted(first ^ second)
    return first & second | {j for j in differing if j in (first if rng.random() < 0.5 else second)}


def cuts(settings, problem, first, second, lowest, rng):
    if not (differing := sorted(first ^ second)):
        return first
    points, strict = range(differing[0], differing[-1]), settings.strict_two_point
    if settings.crossover == "one_point" or (strict and len(differing) == 2):
        k = rng.choice(points)
        return {j for j in first if j <= k} | {j for j in second if j > k}
    while True:
        k1, k2 = sorted([rng.choice(points), rng.choice(points)])
        child = {j for j in first if not k1 < j <= k2} | {j for j in second if k1 < j <= k2}
        if child not in (first, second) or not strict:
            return child


CROSSOVERS = {"fusion": fusion, "uniform": uniform, "one_point": cuts, "two_point": cuts}
