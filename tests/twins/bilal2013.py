"""GH and DH in exact arithmetic. `order` lists the columns as they win ties."""

from fractions import Fraction

from tests.examples import row_sets


def greedy(instance, order, remove_in_reverse=False):
    rows, costs = row_sets(instance), instance.costs.tolist()
    everything, chosen = set(range(instance.n_rows)), []
    while uncovered := everything - union(rows, chosen):
        useful = [j for j in order if rows[j] & uncovered]
        chosen.append(min(useful, key=lambda j: Fraction(costs[j], len(rows[j] & uncovered))))
    moves = len(chosen)
    leaving = order[::-1] if remove_in_reverse else order
    for column in sorted((j for j in leaving if j in chosen), key=lambda j: -costs[j]):
        if union(rows, set(chosen) - {column}) == everything:
            chosen.remove(column)
            moves += 1
    return sorted(chosen), moves


def descent(instance, order, start=(), epsilon=Fraction(1, 100_000)):
    rows, costs = row_sets(instance), [Fraction(cost) for cost in instance.costs.tolist()]
    gains = [
        min(cost for cost, covered in zip(costs, rows, strict=True) if row in covered) + epsilon
        for row in range(instance.n_rows)
    ]

    def objective(columns):
        return sum(gains[row] for row in union(rows, columns)) - sum(costs[j] for j in columns)

    chosen, moves = set(start), 0
    while True:
        value = objective(chosen)
        ratios = {j: (objective(chosen ^ {j}) - value) / costs[j] for j in order}
        best = max(ratios, key=ratios.get)
        if ratios[best] <= 0:
            return sorted(chosen), moves
        chosen ^= {best}
        moves += 1


def union(rows, columns):
    return set().union(*(rows[j] for j in columns))
