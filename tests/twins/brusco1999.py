"""Annealing with morphing, on lists of columns, counting everything afresh at every step."""

import math
from fractions import Fraction

import numpy as np

from tests.support.examples import row_sets


class SortedInstance:
    """Columns by cost, with the steps that both Brusco's and Finger's searches use."""

    def __init__(self, instance, parameters):
        rows, costs = row_sets(instance), instance.costs.tolist()
        self.order = sorted(range(len(costs)), key=lambda j: (costs[j], -len(rows[j])))
        self.rows, self.costs = [rows[j] for j in self.order], [costs[j] for j in self.order]
        self.columns, self.n_rows = range(len(costs)), instance.n_rows
        self.p, self.rng = parameters, np.random.default_rng(parameters.seed)

    def original(self, columns):
        return sorted(self.order[j] for j in columns)

    def cost(self, columns):
        return sum(self.costs[j] for j in columns)

    def covered(self, columns):
        return set().union(*(self.rows[j] for j in columns))

    def bare(self, columns):
        return set(range(self.n_rows)) - self.covered(columns)

    def choose(self, items):
        return items[int(self.rng.random() * len(items))]

    def draw_distinct(self, items, drawn):
        place = self.choose(range(drawn, len(items)))
        items[drawn], items[place] = items[place], items[drawn]
        return items[drawn]

    def columns_of_a_bare_row(self, bare):
        while (row := self.choose(range(self.n_rows))) not in bare:
            pass
        return [j for j in self.columns if row in self.rows[j]]

    def best_of(self, candidates, bare):
        return max(candidates, key=lambda j: len(self.rows[j] & bare) / self.costs[j])

    def without_redundant(self, columns):
        kept = set(columns)
        for column in sorted(columns, reverse=True):
            if not self.bare(kept - {column}):
                kept.remove(column)
        return kept

    def listed(self, chosen, old, added):
        """The old columns in their order, then the new ones as they were first added."""
        return [j for j in dict.fromkeys([*old, *added]) if j in chosen]


class Twin(SortedInstance):
    def run(self):
        """Returns the best cover, and each replicate's improving costs."""
        best, traces, self.swaps = None, [], 0
        for _ in range(self.p.replicates):
            cover, temperature, trace = (
                self.rebuild([], set(), False, False),
                self.p.temperature,
                [],
            )
            for iteration in range(self.p.iterations + 1):
                if iteration:
                    trial = self.neighbour(cover)
                    delta, omega = self.cost(trial) - self.cost(cover), self.rng.random()
                    if delta <= 0 or (temperature and omega <= math.exp(-delta / temperature)):
                        cover = trial
                    if iteration % self.p.temperature_length == 0:
                        temperature *= self.p.cooling
                if not trace or self.cost(cover) < trace[-1]:
                    trace.append(self.cost(cover))
                if best is None or self.cost(cover) < self.cost(best):
                    best = list(cover)
            traces.append(trace)
        return self.original(best), traces, self.swaps

    def neighbour(self, cover):
        chosen, by_uniqueness = set(cover), self.rng.random() < self.p.least_unique
        for drawn in range(math.ceil(round(self.p.drop_share * len(cover), 6))):
            if by_uniqueness:
                left = [j for j in cover if j in chosen]
                chosen.remove(
                    min(left, key=lambda j: len(self.rows[j] - self.covered(chosen - {j})))
                )
            else:
                chosen.remove(self.draw_distinct(cover, drawn))
        return self.rebuild(cover, chosen, self.rng.random() < self.p.gh2, self.p.morphing)

    def rebuild(self, old, chosen, use_gh2, morphing):
        newcomers, count = [], 0
        if morphing and self.is_due(0, chosen):
            self.morph(old, chosen, newcomers)
        while bare := self.bare(chosen):
            column = self.best_of(
                self.columns if use_gh2 else self.columns_of_a_bare_row(bare), bare
            )
            chosen.add(column)
            newcomers.append(column)
            count += 1
            if morphing and self.is_due(count, chosen):
                self.morph(old, chosen, newcomers)
        return self.listed(self.without_redundant(chosen), old, newcomers)

    def is_due(self, added, chosen):
        return added % 4 == 0 if self.p.morph_partial else not self.bare(chosen)

    def morph(self, old, chosen, newcomers):
        for column in self.listed(chosen, old, newcomers):
            rest = chosen - {column}
            options = [column, *(j for j in self.morphs_of(column) if j not in chosen)]
            options = [j for j in options if self.p.morph_partial or not self.bare(rest | {j})]
            best = min(
                options,
                key=lambda j: Fraction(self.cost(rest | {j}), len(self.covered(rest | {j}))),
            )
            if best != column:
                chosen.remove(column)
                chosen.add(best)
                newcomers.append(best)
                self.swaps += 1

    def morphs_of(self, column):
        index = {
            j: len(self.rows[j] & self.rows[column]) / len(self.rows[column]) for j in self.columns
        }
        similar = [j for j in self.columns if j != column and index[j] >= self.p.morph_cutoff]
        return sorted(similar, key=lambda j: -index[j])[: self.p.morph_list]
