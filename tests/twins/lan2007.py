"""Meta-RaPS on sets of rows, scoring every column at every step. It does no preprocessing."""

import math
from collections import Counter

import numpy as np

from tests.support.examples import row_sets

RULES = [
    lambda c, k: c / k,
    lambda c, k: c / k**2,
    lambda c, k: math.sqrt(c) / k,
    lambda c, k: c / math.sqrt(k),
    lambda c, k: c / (k * math.log(1 + k)),
    lambda c, k: c / math.log(1 + k),
]
EQUAL = 1 + 1e-12


class Twin:
    def __init__(self, instance, settings):
        self.rows, self.costs = row_sets(instance), instance.costs.tolist()
        self.all_rows = set(range(instance.n_rows))
        self.p, self.rng = settings, np.random.default_rng(settings.seed)
        self.core, self.penalties = set(), Counter()

    def run(self):
        """Returns the best cover, every improvement of its cost, and the count of neighbours."""
        everything, found, neighbours, best_constructed = range(len(self.costs)), [], 0, math.inf
        for iteration in range(1, self.p.iterations + 1):
            cover = self.construct([], everything, self.core)
            found.append((iteration, sorted(cover)))
            best_constructed = min(best_constructed, self.cost(cover))
            if 100 * self.cost(cover) <= (100 + self.p.improvement) * best_constructed:
                usable = sorted(self.core) if self.p.core else everything
                constructed = list(cover)
                for _ in range(self.p.neighbours):
                    neighbour = self.neighbour(cover, usable)
                    neighbours += 1
                    if self.cost(neighbour) < self.cost(cover):
                        found.append((iteration, sorted(neighbour)))
                        cover = neighbour if self.p.search_around == "best" else list(constructed)
                    elif self.p.accept_equal and self.cost(neighbour) == self.cost(cover):
                        cover = neighbour
            if self.p.penalty:
                self.penalise(cover)
        trace = []
        for iteration, cover in found:
            if not trace or self.cost(cover) < trace[-1][1]:
                best, trace = cover, [*trace, (iteration, self.cost(cover))]
        return best, trace, neighbours

    def cost(self, columns):
        return sum(self.costs[j] for j in columns)

    def choose(self, items):
        return items[int(self.rng.random() * len(items))]

    def neighbour(self, cover, usable):
        removed = max(1, math.floor(round(self.p.magnitude * len(cover), 6)))
        for drawn in range(removed):
            place = self.choose(range(drawn, len(cover)))
            cover[drawn], cover[place] = cover[place], cover[drawn]
        return self.construct(cover[removed:], usable, set(), self.p.rebuild == "greedy")

    def construct(self, kept, usable, core, greedy=False):
        rules, priority = (1, 100) if greedy else (self.p.rules, self.p.priority)
        uncovered, added, pools = self.all_rows.difference(*(self.rows[j] for j in kept)), [], {}
        while uncovered:
            rule = self.choose(RULES[:rules]) if rules > 1 else RULES[0]
            gains = {j: len(self.rows[j] & uncovered) for j in usable}
            scores = {j: rule(self.penalised(j), k) for j, k in gains.items() if k}
            best = min(scores.values())
            limit = best * (1 + self.p.restriction / 100) * EQUAL
            candidates = [j for j, score in scores.items() if score <= limit]
            core.update(candidates)
            # A uniform draw from the candidates, made as the kernel makes it: from the list of
            # when this best score first appeared, again and again until a candidate comes up.
            if rule not in pools or best > pools[rule][0] * EQUAL:
                pools[rule] = best, candidates
            if self.rng.random() < priority / 100:
                column = max(j for j in candidates if scores[j] <= best * EQUAL)
            else:
                assert set(candidates) <= set(pools[rule][1])
                while (column := self.choose(pools[rule][1])) not in candidates:
                    pass
            added.append(column)
            uncovered -= self.rows[column]
        if self.p.removal == "together":
            return sorted(self.trim(kept + added, kept + added))
        return sorted(self.trim(self.trim(kept + added, added), kept))

    def trim(self, cover, removable):
        counts = Counter(row for j in cover for row in self.rows[j])
        for column in sorted(removable, key=lambda j: (self.costs[j], j), reverse=True):
            if all(counts[row] > 1 for row in self.rows[column]):
                counts.subtract(self.rows[column])
                cover = [j for j in cover if j != column]
        return cover

    def penalised(self, j):
        return self.costs[j] * (1 + self.p.penalty_strength * (1 - math.exp(-self.penalties[j])))

    def penalise(self, cover):
        counts = {j: self.p.penalty_offset + self.penalties[j] for j in cover}
        utility = {
            j: self.costs[j] / (u * len(self.rows[j])) if u else math.inf for j, u in counts.items()
        }
        needed = max(utility.values()) * (1 - self.p.penalty_share / 100)
        self.penalties.update(j for j in cover if utility[j] >= needed)
