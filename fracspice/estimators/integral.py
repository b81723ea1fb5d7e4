"""FitzHugh–Nagumo parameters from integrals of the voltage (Garrido and Concha), and the baseline it is set against."""

from dataclasses import dataclass

import numpy as np

from fracspice.errors import InputError
from fracspice.estimators import laws
from fracspice.estimators.fhn_fit import Predictor, fit_fhn
from fracspice.estimators.holds import holds, midpoints, running_integral
from fracspice.estimators.identification import History, Identification, history_samples, published_estimate, with_notes
from fracspice.estimators.record import Record
from fracspice.estimators.request import Request
from fracspice.estimators.uncertainty import inverse
from fracspice.schema import setting

EQUATIONS = "v′ = a·v + b·v³ − w + i,  w′ = d·w + e·v + f"
_PUBLISHED_START = (1.2, -0.55, -0.04, -0.05, 1.1, -0.1)


@dataclass(frozen=True)
class Gains:
    """The defaults are the paper's simulation S1."""

    delta: float = setting(0.1, "s", "length of the integrals", above=0)
    k1: float = setting(1.0, "", "gain on the estimation error", above=0)
    k2: float = setting(0.0, "", "gain of the leak", at_least=0)
    gamma: float = setting(1000.0, "", "adaptation gain", above=0)


def default(record: Record, request: Request) -> Identification:
    return _best_fit(record, request)[0]


def published(record: Record, request: Request) -> Identification:
    """The modified gradient law on the regression (9)."""
    gains, start = request.tuned(Gains), request.starting_theta(_PUBLISHED_START)
    time, v = record.time, record.outputs[0]
    first = int(np.searchsorted(time, time[0] + gains.delta))
    if first > len(time) // 2:
        raise InputError(
            f"tuning.delta ({gains.delta:g}) must be under half of the trace ({record.duration:g}). Shorten it."
        )
    best, predictor = _best_fit(record, request)

    def change(values: np.ndarray) -> np.ndarray:
        return values[first:] - np.interp(time[first:] - gains.delta, time, values)

    cube = v * v * v
    areas = [change(running_integral(time, means)) for means in (midpoints(v), midpoints(cube), predictor.hold.means)]
    regressors = midpoints(np.array([change(v), change(cube), *areas, np.full(len(time) - first, gains.delta)]))
    kept = history_samples(regressors.shape[1])
    target = change(v) - areas[2]
    thetas = laws.modified_gradient(regressors, target, time[first:], start, gains.gamma, gains.k1, gains.k2, kept)
    return _from_thetas(best, predictor, thetas, time[first + 1 + kept])


def derivative(record: Record, request: Request) -> Identification:
    """Least squares on the same equation with v′, v″ and i′ from differences: Che et al.'s method, less denoising."""
    best, predictor = _best_fit(record, request)
    time, v, u = record.time, record.outputs[0], record.drive
    cube, slope = v * v * v, np.gradient(v, time)
    target = (2 * np.diff(np.diff(v) / np.diff(time)) / (time[2:] - time[:-2])) - np.gradient(u, time)[1:-1]
    regressors = np.array([slope, np.gradient(cube, time), v, cube, u, np.ones(len(v))])[:, 1:-1]
    ends = history_samples(len(target))[1:] + 1
    parts = list(zip(np.split(regressors, ends[:-1], axis=1), np.split(target, ends[:-1]), strict=True))
    informations = np.cumsum([rows @ rows.T for rows, _ in parts], axis=0)
    moments = np.cumsum([rows @ values for rows, values in parts], axis=0)
    thetas = np.array([inverse(matrix, 1e-13) @ moment for matrix, moment in zip(informations, moments, strict=True)])
    return _from_thetas(best, predictor, thetas, time[ends])


def _best_fit(record: Record, request: Request) -> tuple[Identification, Predictor]:
    found, predictor = fit_fhn(record, holds(record, request.hold), EQUATIONS, _named)
    if record.input is None:
        found = with_notes(found, "The trace has no input, so i is taken as 0. A steady one would add d·i to f.")
    return found, predictor


def _from_thetas(best: Identification, predictor: Predictor, thetas: np.ndarray, times: np.ndarray) -> Identification:
    """θ = (a + d, b, −e − a·d, −b·d, −d, −f)."""
    a, d = thetas[:, 0] + thetas[:, 4], -thetas[:, 4]
    models = np.column_stack([a, thetas[:, 1], d, -thetas[:, 2] - a * d, -thetas[:, 5]])
    history = History.of([_named(model) for model in models], times)
    return published_estimate(best, history, predictor.validate(models[-1]))


def _named(model: np.ndarray) -> dict[str, float]:
    return dict(zip("abdef", model.tolist(), strict=True))
