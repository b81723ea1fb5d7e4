"""A first estimate of the FitzHugh–Nagumo model that needs no guess.

With w eliminated and p = d/dt, the model is (p − d)(p·v − u) = a·(p − d)·v + b·(p − d)·v³ − e·v − f. Integrating that
against a smooth window moves every derivative onto the window, and for a given d it is linear in the rest.
"""

from collections.abc import Iterator

import numpy as np

from fracspice.estimators.holds import Hold, cell_means, midpoints
from fracspice.estimators.record import Record

# Window lengths, in units of the record's time scale.
_WINDOWS = (1, 3, 9)
_CELLS_PER_WINDOW = 24
_LEAST_CELLS = 6
_MOST_NEURONS = 8


def first_estimates(record: Record, hold: Hold, known_a: float | None) -> Iterator[np.ndarray]:
    """Candidates for (a, b, d, e, f): short windows suit clean data and long ones noisy data."""
    for length in _WINDOWS:
        v, dv, ddv, cube, dcube, u, du = _windowed(record, hold, length * record.time_scale)
        ones = np.ones_like(v)
        theta = _solve([dv, dcube, v, cube, u, ones], ddv - du)
        # The paper reads d from the input's term. With a steady input, only the cubic terms hold it.
        for d in (-theta[4], -theta[3] / theta[1] if theta[1] else 0.0):
            target, linear, rest = ddv - du - d * (dv - u), dv - d * v, [dcube - d * cube, -v, -ones]
            if known_a is None:
                a, b, e, f = _solve([linear, *rest], target)
            else:
                a, (b, e, f) = known_a, _solve(rest, target - known_a * linear)
            yield np.array([a, b, d, e, f])


def _windowed(record: Record, hold: Hold, window: float) -> list[np.ndarray]:
    """v, v′, v″, v³, (v³)′, u and u′, each averaged under a window that slides along the record."""
    cell = max(window / _CELLS_PER_WINDOW, record.step)
    edges = record.grid(round(record.duration / cell) + 1)
    size = int(np.clip(window / cell, _LEAST_CELLS, len(edges) // 2))
    weights = np.sin(np.pi * np.arange(1, size + 1) / (size + 1)) ** 3
    weights /= 6 * weights.sum()
    step = edges[1] - edges[0]
    kernels = [np.convolve(weights, taps) for taps in ([1, 4, 1], [3 / step, 0, -3 / step])]
    kernels.append(np.convolve(weights, [6, -12, 6]) / step**2)

    def slide(step_means: np.ndarray, orders: int) -> list[np.ndarray]:
        means = cell_means(record.time, step_means, edges)
        return [np.convolve(means, kernel, "valid") for kernel in kernels[:orders]]

    drive = slide(hold.means, 2)
    rows = [[*slide(midpoints(v), 3), *slide(midpoints(v * v * v), 2), *drive] for v in record.outputs[:_MOST_NEURONS]]
    return list(np.concatenate(rows, axis=1))


def _solve(columns: list[np.ndarray], target: np.ndarray) -> np.ndarray:
    matrix = np.column_stack(columns)
    scale = np.linalg.norm(matrix, axis=0) + 1e-300
    return np.linalg.lstsq(matrix / scale, target, rcond=1e-9)[0] / scale
