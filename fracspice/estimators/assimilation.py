"""Fitting a forecast to observations, from a start that may lie across a bifurcation."""

from dataclasses import dataclass, replace

import numpy as np

from fracspice import progress
from fracspice.estimators.descent import Linearised, descend
from fracspice.estimators.forward import STEP_FACTOR, Forecast
from fracspice.estimators.record import DENSE
from fracspice.estimators.uncertainty import block_scores

_STARTS_PER_PARAMETER = 32
_DESCENTS = 3
_FINALISTS = 2
_FIRST_STEPS = 4
# The search sees the first so many steps of the model, and at most so many observations in them.
_SEARCHED_STEPS = 1000
_SEARCHED_TIMES = 200

Descent = tuple[Linearised, list[np.ndarray]]


@dataclass(frozen=True, eq=False)
class Assimilation:
    """`weights` scales each observed state's errors. The search covers `guess` ± `reach`."""

    forecast: Forecast
    measured: np.ndarray
    weights: np.ndarray
    guess: np.ndarray
    reach: np.ndarray

    def __call__(self, values: np.ndarray) -> Linearised:
        modelled, slopes = self.forecast.sensitivities(values, self.reach)
        # Ordered by time, so that a block of errors is a stretch of the trace.
        errors = ((self.measured - modelled) * self.weights).T.ravel()
        jacobian = (slopes * self.weights).transpose(0, 2, 1).reshape(len(values), -1)
        squares = float(errors @ errors) if np.isfinite(jacobian).all() else np.inf
        scores = block_scores(jacobian, errors) if len(errors) >= 10 * DENSE else (jacobian @ errors)[None]
        return Linearised(values, squares, len(errors), jacobian @ jacobian.T, scores)

    def squares(self, rows: np.ndarray) -> np.ndarray:
        """The cost of each row of values."""
        totals = np.sum(((self.measured - self.forecast.many(rows)) * self.weights) ** 2, axis=(1, 2))
        return np.nan_to_num(totals, nan=np.inf, posinf=np.inf)

    def descend(self, start: np.ndarray, steps: int = 30) -> Descent:
        """A fit that explains nothing is not worth polishing, and gets a few steps only."""

        def cost(values: np.ndarray) -> float:
            return float(self.squares(values[None])[0])

        spread = np.sum(self.measured.var(axis=1, keepdims=True) * self.weights**2) * self.measured.shape[1]
        found, path = descend(self, start, min(steps, _FIRST_STEPS), cost=cost)
        if len(path) <= _FIRST_STEPS or (found.squares > spread / 2 and spread > 0.05 * np.sum(self.measured**2)):
            return found, path
        found, more = descend(self, found.values, steps - _FIRST_STEPS, cost=cost)
        return found, [*path, *more[1:]]

    def iterate(self, steps: int = 100) -> Descent:
        """The published iteration: full corrections from the guess, whatever they do to the cost."""
        here, path = self(self.guess), [self.guess]
        while len(path) <= steps and np.isfinite(here.squares) and (abs(here.step()) > 1e-8 * self.reach).any():
            following = self(here.values + here.step())
            if not np.isfinite(following.squares):
                break
            here = following
            path.append(here.values)
        return here, path

    def search(self) -> tuple[Descent, list[np.ndarray]]:
        """The best fit, and any other values that fit as well."""
        forecast, times = self.forecast, self.forecast.times
        horizon = _SEARCHED_STEPS * STEP_FACTOR * forecast.model.step(forecast.base)
        horizon = np.clip(horizon, times[min(3 * len(self.guess), len(times) - 1)], times[-1])
        early = self._until(horizon)
        starts = self.guess + self.reach * _scattered(_STARTS_PER_PARAMETER * len(self.guess), len(self.guess))
        with progress.task("identify") as advance:
            starts = starts[np.argsort(early.squares(starts))[:_DESCENTS]]
            ends: list[Descent] = []
            for done, start in enumerate([self._led(horizon), *starts]):
                advance(done / (_DESCENTS + 1))
                found = early.descend(start, steps=20)
                if all(self._apart(found[0], end) for end, _ in ends):
                    ends.append(found)
            ends = _as_good_as_the_best(ends)
            # Errors of phase grow with time, so a long trace is taken in by stages.
            while horizon < times[-1]:
                horizon *= 3
                ends = _as_good_as_the_best([_continued(self._until(horizon), end) for end in ends])
            if len(times) > _SEARCHED_TIMES:
                ends = _as_good_as_the_best([_continued(self, end) for end in ends[:_FINALISTS]])
        # A weak prior, with half the reach as its standard deviation, settles only what the observations leave open.
        pull = 4 * ends[0][0].variance
        best, *others = sorted(
            ends, key=lambda end: end[0].squares + pull * np.sum(((end[0].values - self.guess) / self.reach) ** 2)
        )
        return best, [other.values for other, _ in others if self._apart(other, best[0])]

    def _led(self, horizon: float) -> np.ndarray:
        """The guess, corrected on the first few observations, before any spike is far out of step."""
        values = self.guess
        for share in (1 / 8, 1 / 4, 1 / 2):
            if np.searchsorted(self.forecast.times, share * horizon) >= 3 * len(values):
                values = self._until(share * horizon).descend(values, steps=8)[0].values
        return values

    def _apart(self, one: Linearised, other: Linearised) -> bool:
        gap = one.values - other.values
        inside = gap @ other.information @ gap < other.variance or (abs(gap) < 1e-3 * self.reach).all()
        return not (inside and other.squares <= 1.1 * one.squares)

    def _until(self, horizon: float) -> "Assimilation":
        count = int(np.searchsorted(self.forecast.times, horizon, side="right"))
        kept = slice(0, count, -(-count // _SEARCHED_TIMES))
        forecast = replace(self.forecast, times=self.forecast.times[kept])
        return replace(self, forecast=forecast, measured=self.measured[:, kept])


def _continued(problem: Assimilation, so_far: Descent) -> Descent:
    found, path = problem.descend(so_far[0].values, steps=8)
    return found, [*so_far[1], *path[1:]]


def _as_good_as_the_best(ends: list[Descent]) -> list[Descent]:
    """Those within two standard deviations' worth of the lowest cost, the best first."""
    ends = sorted(ends, key=lambda end: end[0].squares)
    best = ends[0][0]
    return [end for end in ends if end[0].squares <= best.squares + 4 * best.variance]


def _scattered(count: int, dimensions: int) -> np.ndarray:
    """Points spread evenly over [−1, 1] in each dimension: multiples of powers of the generalised golden ratio."""
    ratio = np.roots([1, *[0] * (dimensions - 1), -1, -1]).real.max()
    return 2 * ((0.5 + np.arange(1, count + 1)[:, None] / ratio ** np.arange(1, dimensions + 1)) % 1) - 1
