"""Beasley and Chu's algorithm on sets of columns, with the kernel's order of random draws."""

import math
from fractions import Fraction

import numpy as np

from tests.examples import row_sets


class Twin:
    def __init__(self, instance, parameters):
        rows, costs = row_sets(instance), instance.costs.tolist()
        self.order = sorted(range(len(costs)), key=lambda j: (costs[j], -len(rows[j])))
        self.beta, self.costs = [rows[j] for j in self.order], [costs[j] for j in self.order]
        columns = range(len(costs))
        self.alpha = [[j for j in columns if i in self.beta[j]] for i in range(instance.n_rows)]
        elite = {j for candidates in self.alpha for j in candidates[: parameters.elite]}
        self.pool = sorted(elite if parameters.mutation_pool == "elite" else columns)
        self.p, self.rng = parameters, np.random.default_rng(parameters.seed)

    def run(self):
        """Returns the best cover, the last child, and the counts of children and duplicates."""
        members = [self.random_member() for _ in range(self.p.population)]
        fitness = [self.cost(member) for member in members]
        best, nursery = min(members, key=self.cost), []
        children = duplicates = in_a_row = 0
        while children < self.p.children and in_a_row < 1000:
            first, second = self.select(fitness), self.select(fitness)
            child = self.cross(members[first], members[second], min(fitness))
            child = self.repair(child ^ set(self.sample(self.pool, self.bits(children))))
            if self.p.replacement == "generational":
                nursery.append(child)
                if len(nursery) == len(members):
                    members, fitness, nursery = nursery, [self.cost(m) for m in nursery], []
            elif child in members:
                duplicates, in_a_row = duplicates + 1, in_a_row + 1
                continue
            else:
                mean = Fraction(sum(fitness), len(fitness))
                unfit = [i for i, f in enumerate(fitness) if f > mean] or range(len(members))
                victim = self.choose(unfit)
                members[victim], fitness[victim] = child, self.cost(child)
            children, in_a_row = children + 1, 0
            best = min(best, child, key=self.cost)
        best, child = (sorted(self.order[j] for j in cover) for cover in (best, child))
        return best, child, children, duplicates

    def cost(self, columns):
        return sum(self.costs[j] for j in columns)

    def choose(self, items):
        return items[int(self.rng.random() * len(items))]

    def sample(self, items, count):
        for drawn in range(min(count, len(items))):
            place = self.choose(range(drawn, len(items)))
            items[drawn], items[place] = items[place], items[drawn]
        return items[:count]

    def random_member(self):
        chosen = list(dict.fromkeys(self.choose(row[: self.p.elite]) for row in self.alpha))
        return self.without_redundant(self.sample(chosen, len(chosen)))

    def without_redundant(self, columns):
        kept, w = set(columns), [0] * len(self.alpha)
        for j in columns:
            for i in self.beta[j]:
                w[i] += 1
        for j in columns:
            if all(w[i] >= 2 for i in self.beta[j]):
                kept.remove(j)
                for i in self.beta[j]:
                    w[i] -= 1
        return kept

    def select(self, fitness):
        everyone = range(len(fitness))
        if self.p.selection == "tournament":
            return min(self.choose(everyone), self.choose(everyone), key=fitness.__getitem__)
        wheel = np.cumsum([1 / f for f in fitness])
        return int(np.searchsorted(wheel, self.rng.random() * wheel[-1], side="right"))

    def cross(self, first, second, lowest):
        differing = sorted(first ^ second)
        if self.p.crossover in ("fusion", "uniform"):
            shift = lowest if self.p.fusion_fitness == "scaled" else 0
            f1, f2 = self.cost(first) - shift, self.cost(second) - shift
            p = f2 / (f1 + f2) if self.p.crossover == "fusion" and f1 + f2 else 0.5
            inherited = {j for j in differing if j in (first if self.rng.random() < p else second)}
            return first & second | inherited
        if not differing:
            return first
        points, strict = range(differing[0], differing[-1]), self.p.strict_two_point
        if self.p.crossover == "one_point" or (strict and len(differing) == 2):
            k = self.choose(points)
            return {j for j in first if j <= k} | {j for j in second if j > k}
        while True:
            k1, k2 = sorted([self.choose(points), self.choose(points)])
            child = {j for j in first if not k1 < j <= k2} | {j for j in second if k1 < j <= k2}
            if child not in (first, second) or not strict:
                return child

    def bits(self, t):
        m_f, m_c, m_g = self.p.mutation_bits, self.p.mutation_midpoint, self.p.mutation_gradient
        if self.p.mutation == "variable":
            return math.ceil(m_f / (1 + math.exp(-4 * m_g * (t - m_c) / m_f)))
        return m_f if self.p.mutation == "fixed" else 0

    def repair(self, child):
        uncovered = set(range(len(self.alpha))).difference(*(self.beta[j] for j in child))
        while uncovered:
            row = self.alpha[min(uncovered)]
            best = min(row, key=lambda j: self.costs[j] / len(uncovered & self.beta[j]))
            child, uncovered = child | {best}, uncovered - self.beta[best]
        return self.without_redundant(sorted(child, reverse=True))
