"""The notebook's genetic algorithm, with the variants that it does not show."""

from functools import partial

import numpy as np

from scplib.problem.instance import sorted_by_cost
from scplib.report.lesson import Problem, Random
from tests.support.lessons import definitions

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


def by_rows(instance, seed, children, flips, pruned, population, elite):
    """The algorithm with a gene for each row, draw for draw. Returns the best cover."""
    problem, rng = Problem.of(instance), np.random.default_rng(seed)
    elites = [columns[:elite] for columns in problem.cheapest_of]
    rng.random(len(set().union(*elites)))  # the tags, which this version does not need

    def any_of(items):
        return items[int(rng.random() * len(items))]

    def cost(genes):
        return problem.cost_of(set(genes))

    def finished(genes):
        kept = problem.cheapest_first(set(genes))
        for column in kept[::-1] if pruned else []:
            if not problem.uncovered(set(kept) - {column}):
                kept.remove(column)
        stand_ins = ([j for j in kept if row in problem.rows_of[j]] for row in range(len(genes)))
        return [j if j in kept else others[0] for j, others in zip(genes, stand_ins, strict=True)]

    members = [finished([any_of(columns) for columns in elites]) for _ in range(population)]
    best, made, in_a_row = min(members, key=cost), 0, 0
    while made < children and in_a_row < 1000:
        first, second = (min(any_of(members), any_of(members), key=cost) for _ in range(2))
        f1, f2 = (cost(parent) - min(map(cost, members)) for parent in (first, second))
        chance = f2 / (f1 + f2) if f1 + f2 else 0.5
        pairs = zip(first, second, strict=True)
        child = [a if a == b or rng.random() < chance else b for a, b in pairs]
        for _ in range(flips):
            row = any_of(range(len(child)))
            child[row] = any_of(elites[row])
        child = finished(child)
        if set(child) in map(set, members):
            in_a_row += 1
            continue
        total, everyone = sum(map(cost, members)), range(population)
        dear = [place for place in everyone if cost(members[place]) * population > total]
        members[any_of(dear or everyone)] = child
        best, made, in_a_row = min(best, child, key=cost), made + 1, 0
    return sorted(set(best))
