"""The local search and the tabu search, on lists of columns."""

from tests.twins.brusco1999 import SortedInstance


class Twin(SortedInstance):
    choices = 0  # of a column by its ratio

    def descents(self):
        """Each start, with its local optimum."""
        for _ in range(self.p.starts):
            cover, failures = self.start(), 0
            start = self.original(cover)
            while failures < len(cover):
                column = self.draw_distinct(cover, failures)
                trial = self.neighbour(cover, column, {column} if self.p.barred else set())
                cover, failures = (
                    (trial, 0) if self.cost(trial) < self.cost(cover) else (cover, failures + 1)
                )
            yield start, self.original(cover)

    def tabu(self):
        """Returns the best cover and each improvement."""
        cover, left_at = self.start(), {}
        best, trace = list(cover), [(0, self.cost(cover))]
        for iteration in range(1, self.p.iterations + 1):
            tabu = {j for j, when in left_at.items() if iteration - when <= self.p.tenure}
            moves = []
            for tried in range(len(cover)):
                column = self.draw_distinct(cover, tried)
                trial = self.neighbour(cover, column, tabu | {column})
                moves += [trial] if column not in trial else []
            chosen = min(moves, key=self.cost, default=cover)
            left_at |= dict.fromkeys(set(cover) - set(chosen), iteration)
            cover = self.listed(set(chosen), cover, chosen)
            if self.cost(cover) < self.cost(best):
                best, trace = list(cover), [*trace, (iteration, self.cost(cover))]
        return self.original(best), trace

    def start(self):
        added = []
        while bare := self.bare(added):
            columns = self.columns_of_a_bare_row(bare)
            if self.p.start == "row_greedy":
                added.append(self.best_column(columns, bare, set()))
            else:
                ranked = sorted(columns, key=lambda j: self.ratio(j, bare))
                self.choices += self.p.start == "greedy"
                added.append(self.choose(columns if self.p.start == "random" else ranked[:5]))
        return self.listed(self.without_redundant(added), [], added)

    def neighbour(self, cover, column, barred):
        chosen, added = set(cover) - {column}, []
        while bare := self.bare(chosen):
            added.append(self.best_column(self.columns_of_a_bare_row(bare), bare, barred))
            chosen.add(added[-1])
        return self.listed(self.without_redundant(chosen), cover, added)

    def ratio(self, column, bare):
        return self.costs[column] / len(self.rows[column] & bare)

    def best_column(self, columns, bare, barred):
        self.choices += 1
        if not (allowed := [j for j in columns if j not in barred]):
            return columns[0]
        least = min(self.ratio(j, bare) for j in allowed)
        tied = [j for j in allowed if self.ratio(j, bare) == least]
        return self.choose(tied) if self.p.ties == "random" and len(tied) > 1 else tied[0]
