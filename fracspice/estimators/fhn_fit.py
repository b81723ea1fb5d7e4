"""The maximum-likelihood FitzHugh–Nagumo model for one or more voltages, by the prediction-error method.

The filter first follows the samples closely, which makes the cost nearly quadratic, and then ever more loosely, which
makes it precise. It stops where the likelihood peaks: at a free run if noise is only in the measurement.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fracspice import progress
from fracspice.estimators import fhn_filter
from fracspice.estimators.descent import Linearised, descend
from fracspice.estimators.fhn_regression import first_estimates
from fracspice.estimators.holds import Hold
from fracspice.estimators.identification import MISFIT_LIMIT, History, Identification
from fracspice.estimators.record import Record
from fracspice.estimators.uncertainty import BLOCKS, condition, standard_errors
from fracspice.estimators.validation import Validation

Naming = Callable[[np.ndarray], dict[str, float]]

# Bandwidths of the filter, over the record's time scale.
_BANDWIDTHS = (100.0, 10.0, 1.0, 0.1, 0.01, 0.001)
_FIRST = 1
_SCREENED_NEURONS = 2


@dataclass(frozen=True, eq=False)
class _Pass(Linearised):
    logs: float = 0.0

    @property
    def cost(self) -> float:
        """−2·log likelihood, less a constant."""
        return self.count * np.log(self.squares + 1e-300) + self.logs

    @property
    def negligible(self) -> float:
        return 0.01


@dataclass(frozen=True, eq=False)
class Predictor:
    """With `known_a`, the values that are estimated are (b, d, e, f); otherwise (a, b, d, e, f)."""

    record: Record
    hold: Hold
    known_a: float | None
    bandwidth: float = _BANDWIDTHS[_FIRST]

    def whole(self, values: np.ndarray) -> np.ndarray:
        return values if self.known_a is None else np.append(self.known_a, values)

    def __call__(self, values: np.ndarray) -> _Pass:
        record, free = self.record, slice(5 - len(values), 5)
        information, scores, states = np.zeros((5, 5)), np.zeros((BLOCKS, 5)), np.empty((2, len(record.time)))
        sums = [self._filter(self.whole(values), row, information, scores, states) for row in record.outputs]
        squares, logs = np.sum(sums, axis=0)
        information += np.triu(information, 1).T
        return _Pass(values, squares, record.outputs.size, information[free, free], scores[:, free], logs)

    def _filter(self, model: np.ndarray, measured: np.ndarray, *outputs: np.ndarray) -> tuple[float, float]:
        record, hold = self.record, self.hold
        wander = (self.bandwidth / record.time_scale) ** 2 * record.step
        doubt = (10 / record.time_scale / max(record.noise / np.ptp(measured), 1e-4)) ** 2
        return fhn_filter.predict(model, record.time, measured, hold.first, hold.last, wander, doubt, *outputs)

    def validate(self, model: np.ndarray) -> Validation:
        """A free run. An oscillator's phase drifts on the smallest error, so a long one may be restarted."""
        record, hold, count = self.record, self.hold, len(self.record.time)
        states = np.zeros((len(record.outputs), 2, count))
        for row, filled in zip(record.outputs, states, strict=True):
            self._filter(model, row, np.zeros((5, 5)), np.zeros((1, 5)), filled)
        # The filter needs a moment to find w.
        settled = min(max(count // 20, 3), np.searchsorted(record.time, record.time[0] + 20 * record.time_scale))
        cycles = _cycles(record.outputs[0])
        for runs in (1, 4, 16, 64):
            edges = np.linspace(settled, count, runs + 1).astype(int)
            modelled = np.zeros_like(record.outputs)
            modelled[:, :settled] = states[:, 0, :settled]
            for out, (v, w) in zip(modelled, states, strict=True):
                for at, end in pairwise(edges):
                    steps = record.time[at:], hold.first[at:], hold.last[at:]
                    fhn_filter.run_freely(model, *steps, v[at], w[at], out[at:end])
            what = "One free run of the fitted model" if runs == 1 else f"{runs} free runs, end to end,"
            text = f"{what} from the state that the filter had found by t = {record.time[settled]:.4g}."
            validation = Validation(record.time, record.names, record.outputs, modelled, text)
            if validation.misfit <= MISFIT_LIMIT / 3 or cycles < 4 * runs:
                break
        return validation


def fit_fhn(
    record: Record, holds: list[Hold], equations: str, named: Naming, known_a: float | None = None
) -> tuple[Identification, Predictor]:
    """The fit, and a filter for validating other estimates. `named` turns (a, b, d, e, f) into what is reported."""
    predictor = Predictor(record, holds[0], known_a)
    screen = replace(predictor, record=replace(record, outputs=record.outputs[:_SCREENED_NEURONS]))
    starts = [model[known_a is not None :] for model in first_estimates(record, holds[0], known_a)]
    with progress.task("identify") as advance:
        best, path = descend(predictor, min(starts, key=lambda values: screen(values).cost), steps=12)

        def attempt(**change: object) -> bool:
            nonlocal predictor, best
            rival = replace(predictor, **change)  # type: ignore[arg-type]
            found, steps = descend(rival, best.values, steps=8)
            if improved := found.cost < best.cost:
                predictor, best = rival, found
                path.extend(steps[1:])
            return improved

        def choose_hold() -> None:
            others = [hold for hold in holds if hold is not predictor.hold]
            promised = {hold: replace(predictor, hold=hold)(best.values).promised for hold in others}
            if others and min(promised.values()) < best.promised:
                attempt(hold=min(others, key=promised.__getitem__))

        choose_hold()
        for done, bandwidth in enumerate(_BANDWIDTHS[_FIRST + 1 :], _FIRST + 1):
            advance(done / len(_BANDWIDTHS))
            if not attempt(bandwidth=bandwidth):
                break
        if predictor.bandwidth == _BANDWIDTHS[_FIRST]:
            attempt(bandwidth=_BANDWIDTHS[0])
        choose_hold()

    def reported(values: np.ndarray) -> dict[str, float]:
        return named(predictor.whole(values))

    found = Identification(
        equations,
        reported(best.values),
        standard_errors(reported, best.values, best.covariance),
        condition(best.information),
        predictor.validate(predictor.whole(best.values)),
        History.of([reported(values) for values in path]),
        notes=tuple(predictor.hold.notes),
    )
    # The loosest filters keep track of the state only if the model is exact.
    return found, replace(predictor, bandwidth=max(predictor.bandwidth, 1.0))


def _cycles(values: np.ndarray) -> int:
    """How often the signal swings from its lowest third to its highest."""
    third = np.digitize(values, values.min() + np.ptp(values) * np.array([1 / 3, 2 / 3]))
    return int(np.sum(np.diff(third[third != 1]) > 0))
