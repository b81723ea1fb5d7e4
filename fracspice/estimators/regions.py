"""One spike as three second-order systems in turn (Yahiaoui, section 4.6.2): its rise, its fall and its recovery.

Each obeys v″ + a1·v′ + a0·(v − level) = 0, and v is continuous where one gives way to the next.
"""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

from fracspice import measure
from fracspice.errors import InputError
from fracspice.estimators.identification import History, Identification
from fracspice.estimators.record import DENSE, Record
from fracspice.estimators.request import Request
from fracspice.estimators.uncertainty import block_scores, condition, covariance, standard_errors
from fracspice.estimators.validation import Validation

EQUATIONS = "v″ + a1·v′ + a0·(v − level) = 0, in each of three regions"
_REGIONS = ("rise", "fall", "rest")
# The spike runs from this share of its height until so many of its widths after the peak.
_FOOT = 0.1
_TAIL = 12
_FITTED_SAMPLES = 600
# A focus has a damping ratio under 1.
_DAMPING = 0.99


def fit_regions(record: Record, request: Request) -> Identification:
    """A shape is the rise's (a1, a0), each focus's (ζ, ω) and the two switching times. Linear weights follow."""
    span, peak, width = _first_spike(record)
    time, measured = record.time[span], record.outputs[0, span]
    # Times count from the spike's foot, in widths.
    scaled, top = (time - time[0]) / width, (peak - time[0]) / width
    x = scaled if record.is_even else np.linspace(0, scaled[-1], min(len(time), _FITTED_SAMPLES))
    x = x[:: -(-len(x) // _FITTED_SAMPLES)]
    y, height = np.interp(x, scaled, measured), np.ptp(measured)

    def weights(shape: np.ndarray) -> np.ndarray:
        terms = _terms(shape, x)
        scale = np.abs(terms).max(axis=1) + 1e-300
        return np.linalg.lstsq(terms.T / scale, y, rcond=None)[0] / scale

    def run(shape: np.ndarray, at: np.ndarray) -> np.ndarray:
        return weights(shape) @ _terms(shape, at)

    def named(shape: np.ndarray) -> dict[str, float]:
        return _named(shape, weights(shape)[2::2], width)

    def descend(shape: np.ndarray, evaluations: int) -> tuple[float, list[np.ndarray]]:
        path, lowest = [shape], np.inf

        def residual(trial: np.ndarray) -> np.ndarray:
            nonlocal lowest
            errors = (run(trial, x) - y) / height
            if errors @ errors < 0.999 * lowest:
                lowest = errors @ errors
                path.append(trial.copy())
            return errors

        found = least_squares(residual, shape, bounds=bounds, x_scale=np.abs(shape), ftol=1e-5, max_nfev=evaluations)
        return found.cost, [*path, found.x]

    bounds = [-np.inf, -np.inf, 0, 0, 0, 0, 0, 0], [np.inf, np.inf, _DAMPING, np.inf, _DAMPING, np.inf, np.inf, np.inf]
    trough = max(x[x > top][y[x > top].argmin()], top + 0.5)
    starts = [
        np.array([-2 / top, -1 / top**2, 0.8, 1.7, 0.75, 0.4, early * top, top + late * (min(trough, top + 3) - top)])
        for early in (0.6, 0.8, 1.0)
        for late in (0.6, 1.0)
    ]
    _, path = min((descend(start, 15) for start in starts), key=lambda attempt: attempt[0])
    path += descend(path[-1], 100)[1]
    shape = path[-1]
    # The switches are held: moving one a little and changing the next slope to suit is no different model.
    free, steps = np.eye(len(shape))[:6], 1e-5 * np.abs(shape) + 1e-12
    jacobian = np.array([run(shape + shift, x) - run(shape, x) for shift in free * steps]) / steps[:6, None]
    errors, information = y - run(shape, x), jacobian @ jacobian.T
    spread = covariance(information, errors @ errors / (len(x) - 15), block_scores(jacobian, errors))
    parameters, begins = named(shape), time[0] + width * np.sort([0, *shape[6:]])
    return Identification(
        EQUATIONS,
        parameters,
        standard_errors(named, shape, free.T @ spread @ free),
        condition(information),
        Validation(time, record.names, measured[None], run(shape, scaled)[None], "The three regions, end to end."),
        History.of([named(step) for step in path]),
        details={
            "regions": [_described(*region, parameters) for region in zip(_REGIONS, begins.tolist(), strict=True)]
        },
        notes=(f"Fitted the first spike, from t = {time[0]:.5g} to {time[-1]:.5g}. Choose another with --start.",),
    )


def _first_spike(record: Record) -> tuple[slice, float, float]:
    """Its samples, the time of its peak, and its width."""
    time, v = record.time, record.outputs[0]
    train = measure.find_spikes(time, v)
    if not train.count or not train.widths[0] > 0:
        raise InputError("The trace has no whole spike to fit. Give one that has, or move --start and --stop.")
    rise, width = train.times[0], float(train.widths[0])
    before, up, down, end = np.searchsorted(time, rise + width * np.array([-3, 0, 1, _TAIL]))
    peak = up + int(v[up : down + 1].argmax())
    foot = (1 - _FOOT) * v[before:up].min() + _FOOT * v[peak]
    first = before + np.flatnonzero(v[before:up] <= foot)[-1]
    if train.count > 1:
        # Stop short of the next spike's own rise.
        following = np.searchsorted(time, train.times[1])
        lowest = peak + int(v[peak:following].argmin())
        end = min(end, max(lowest + 1, np.searchsorted(time, train.times[1] - 3 * (time[peak] - time[first]))))
    if end - first < DENSE or end - peak < 3:
        raise InputError(f"Too few samples in the spike: {end - first}. Three regions need at least {DENSE}.")
    return slice(first, end), float(time[peak]), width


def _terms(shape: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The response to the first voltage, and then to each region's first slope and its constant a0·level."""
    edges = np.r_[0, np.sort(np.clip(shape[6:], 0, x[-1])), np.inf]
    terms, carried = np.zeros((7, len(x))), np.eye(7)[0]
    for index, (a1, a0) in enumerate(_coefficients(shape)):
        inside = (x >= edges[index]) & (x < edges[index + 1])
        elapsed = np.append(x[inside], min(edges[index + 1], x[-1])) - edges[index]
        gap = np.sqrt(complex(a1 * a1 / 4 - a0)) + 1e-7
        fast, slow = (np.exp(_bounded(rate * elapsed)) for rate in (-a1 / 2 - gap, -a1 / 2 + gap))
        from_slope = ((slow - fast) / (2 * gap)).real
        from_value = (slow + fast).real / 2 + a1 / 2 * from_slope
        local = np.outer(carried, from_value)
        local[1 + 2 * index], local[2 + 2 * index] = from_slope, (1 - from_value) / a0
        terms[:, inside], carried = local[:, :-1], local[:, -1]
    return terms


def _coefficients(shape: np.ndarray) -> list[tuple[float, float]]:
    """Each region's (a1, a0)."""
    return [(shape[0], shape[1]), *((2 * zeta * omega, omega**2) for zeta, omega in shape[2:6].reshape(2, 2))]


def _bounded(exponent: np.ndarray) -> np.ndarray:
    return np.minimum(exponent.real, 30) + 1j * exponent.imag


def _named(shape: np.ndarray, forces: np.ndarray, width: float) -> dict[str, float]:
    named: dict[str, float] = {}
    for name, (a1, a0), force in zip(_REGIONS, _coefficients(shape), forces, strict=True):
        named |= {f"a1_{name}": a1 / width, f"a0_{name}": a0 / width**2, f"level_{name}": force / a0}
    return {name: float(value) for name, value in named.items()}


def _described(name: str, start: float, parameters: dict[str, float]) -> dict[str, Any]:
    a1, a0 = parameters[f"a1_{name}"], parameters[f"a0_{name}"]
    kind = "saddle" if a0 < 0 else f"{'stable' if a1 > 0 else 'unstable'} {'focus' if a1**2 < 4 * a0 else 'node'}"
    eigenvalues = [[root.real, root.imag] for root in np.roots([1, a1, a0]).tolist()]
    return {"name": name, "start": start, "equilibrium": kind, "eigenvalues": eigenvalues}
