"""Row-weighting local search with every score counted afresh."""

import numpy as np


def weighting_search(matrix, costs, weights, start, ceiling, rng, steps, is_gentle):
    """The chosen columns and the row weights after `steps` steps, none of which finds a cover."""
    weights, chosen, barred = weights.copy(), set(), set()
    flipped_at, uncovered = np.zeros(len(costs), int), list(range(len(matrix)))
    per_cost = 1 / (costs / costs.max())

    def counts():
        return matrix[:, sorted(chosen)].sum(axis=1)

    def stake(column):
        return weights @ (matrix[:, column] * (counts() == (column in chosen)))

    def flip(column, step):
        before = counts()
        chosen.symmetric_difference_update({column})
        for row in np.flatnonzero((before == 0) != (counts() == 0)):
            barred.difference_update(np.flatnonzero(matrix[row]))
            if row in uncovered:  # the order matters, since a random place in the list is drawn
                uncovered[uncovered.index(row)] = uncovered[-1]
                uncovered.pop()
            else:
                uncovered.append(row)
        flipped_at[column] = step
        if column not in chosen:
            barred.add(column)

    def drop_down(step, spared):
        while costs[sorted(chosen)].sum() > ceiling:
            flip(min(chosen, key=lambda j: (j == spared, loss(j), flipped_at[j])), step)

    def loss(column):
        return np.float32(stake(column) * per_cost[column])

    def merit(column):
        return stake(column) * per_cost[column] * (column not in barred), -flipped_at[column]

    def random_row():
        return uncovered[int(rng.random() * len(uncovered))]

    for column in start:
        flip(column, 0)
    for step in range(1, steps + 1):
        added = max(np.flatnonzero(matrix[random_row()]), key=merit)
        flip(added, step)
        drop_down(step, added)
        weights[[random_row()] if is_gentle else uncovered] += 1
    return sorted(chosen), weights
