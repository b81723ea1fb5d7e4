"""Least squares in which each unknown must come from its own list of values."""

import numpy as np

_BEAM = 400
_NEIGHBOURS = np.arange(-2, 2)


def closest_points(matrix: np.ndarray, target: np.ndarray, axes: list[np.ndarray]) -> np.ndarray:
    """Rows x with x[k] in the rising `axes[k]` and a small ‖matrix·x − target‖, the best first, by beam search.

    Unknowns are fixed one at a time, and those still free make up for the rounding. The stiffest go first, since they
    need the most making up for.
    """
    order = _softest_first(matrix, axes)
    q, r = np.linalg.qr(matrix[:, order])
    goal = q.T @ target
    points, cost = np.zeros((1, len(order))), np.zeros(1)
    for level in reversed(range(len(order))):
        axis = axes[order[level]]
        ideal = (goal[level] - points @ r[level]) / r[level, level]
        near = np.searchsorted(axis, ideal)[:, None] + _NEIGHBOURS
        parent, slot = np.nonzero((near >= 0) & (near < len(axis)))
        value = axis[near[parent, slot]]
        cost = cost[parent] + (r[level, level] * (value - ideal[parent])) ** 2
        keep = np.argsort(cost, kind="stable")[:_BEAM]
        points, cost = points[parent[keep]], cost[keep]
        points[:, level] = value[keep]
    return points[:, np.argsort(order)]


def _softest_first(matrix: np.ndarray, axes: list[np.ndarray]) -> list[int]:
    """Gram–Schmidt that always takes the shortest column left. Unknowns with next to no choice count as stiff."""
    rest, order = matrix.copy(), []
    left = list(range(len(axes)))
    while left:
        lengths = np.linalg.norm(rest, axis=0)
        column = min(left, key=lambda index: (len(axes[index]) <= 2, lengths[index]))
        direction = rest[:, column] / lengths[column]
        rest -= np.outer(direction, direction @ rest)
        order.append(column)
        left.remove(column)
    return order
