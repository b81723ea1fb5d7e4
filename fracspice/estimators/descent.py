"""Gauss–Newton steps with Marquardt's damping, on normal equations.

SciPy's `least_squares` wants the whole Jacobian and factors it at each step, which a million samples cannot afford.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fracspice.estimators.uncertainty import covariance, inverse

# Tried in turn: the share of the step, and its damping.
_TRIALS = ((1, 0.0), (0.4, 0.0), (1, 1e-3), (1, 0.1), (1, 10.0))


@dataclass(frozen=True, eq=False)
class Linearised:
    """The sum of `count` squared errors at `values`, with JᵀJ, and J·error summed over each stretch of the trace."""

    values: np.ndarray
    squares: float
    count: int
    information: np.ndarray
    scores: np.ndarray

    @property
    def cost(self) -> float:
        return self.squares

    @property
    def negligible(self) -> float:
        """A gain in cost too small to go on for."""
        return 0.01 * self.variance

    @property
    def variance(self) -> float:
        return self.squares / max(self.count - len(self.values), 1)

    @property
    def covariance(self) -> np.ndarray:
        return covariance(self.information, self.variance, self.scores if len(self.scores) > 1 else None)

    def step(self, damping: float = 0.0) -> np.ndarray:
        return inverse(self.information, damping + 1e-13) @ self.scores.sum(axis=0)

    @property
    def promised(self) -> float:
        """The sum of squares that a full step should leave."""
        if not np.isfinite(self.squares):
            return np.inf
        return max(self.squares - float(self.step() @ self.scores.sum(axis=0)), 1e-12 * self.squares)


def descend(
    linearise: Callable[[np.ndarray], Linearised],
    start: np.ndarray,
    steps: int = 30,
    *,
    cost: Callable[[np.ndarray], float] | None = None,
    enough: float = 0.0,
) -> tuple[Linearised, list[np.ndarray]]:
    """The minimum, to a tenth of a standard error, and the values at each step on the way.

    A step must promise a gain of `enough`. `cost` judges a trial, where that is much cheaper than linearising at it.
    """
    here = linearise(start)
    path = [here.values]
    while len(path) <= steps and np.isfinite(here.squares):
        near = here.squares - here.promised < max(0.01 * here.variance, enough)
        if near or (abs(here.step()) <= 1e-8 * abs(here.values)).all():
            break
        trials = (here.values + share * here.step(damping) for share, damping in _TRIALS)
        hopeful = (linearise(trial) for trial in trials if cost is None or cost(trial) < here.cost)
        better = next((found for found in hopeful if found.cost < here.cost), None)
        if better is None:
            break
        here, gain = better, here.cost - better.cost
        path.append(here.values)
        if gain < here.negligible:
            break
    return here, path
