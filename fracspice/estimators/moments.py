"""A linear system of any order from reinitialised partial moments (Yahiaoui, appendix A)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fracspice.errors import InputError
from fracspice.estimators.descent import Linearised, descend
from fracspice.estimators.holds import Hold, cell_means, holds
from fracspice.estimators.identification import History, Identification, history_samples, published_estimate
from fracspice.estimators.laws import recursive_least_squares
from fracspice.estimators.linear_fit import LinearFit
from fracspice.estimators.partial_moments import regression
from fracspice.estimators.record import Record
from fracspice.estimators.request import Request
from fracspice.estimators.uncertainty import condition, inverse
from fracspice.estimators.validation import Validation
from fracspice.schema import setting

_ORDER = 2
# Windows, in units of the record's time scale and for each order: several to start the fit from, one for the law.
_WINDOWS = (1, 3, 9, 27)
_LAW_WINDOW = 6
# A further value must raise the log-likelihood by half of this, which chance does once in 10,000 times.
_PENALTY = 15
_DOUBT = 1e6

_Attempt = tuple[LinearFit, Linearised, list[np.ndarray]]


@dataclass(frozen=True)
class Law:
    window: float | None = setting(None, "s", "length of the moments; chosen from the trace if not given", above=0)
    forgetting: float = setting(1.0, "", "weight left on the past at each sample", above=0, at_most=1)


@dataclass(frozen=True, eq=False)
class _Problem:
    """The record on even samples. Values are in the time `unit` until they are named."""

    record: Record
    holds: list[Hold]
    order: int
    inputs: int

    @property
    def unit(self) -> float:
        return self.record.time_scale

    def named(self, values: np.ndarray) -> dict[str, float]:
        terms = [("a", n) for n in range(self.order)] + [("b", m) for m in range(self.inputs)]
        pairs = zip(terms, values, strict=False)
        return {f"{letter}{n}": float(value / self.unit ** (self.order - n)) for (letter, n), value in pairs}

    def moments(self, hold: Hold, window: float, offset: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        record = self.record
        steps = 2 * round(min(max(window / record.step, 4 * self.order), len(record.time) / 3) / 2)
        y = record.outputs[0] - offset
        return regression(y, hold.means, record.step / self.unit, steps, self.order, self.inputs)

    def validate(self, fit: LinearFit, values: np.ndarray) -> Validation:
        modelled = np.clip(np.nan_to_num(fit.response(values)), -1e30, 1e30)
        return Validation(self.record.time, self.record.names, self.record.outputs, modelled[None])


def default(record: Record, request: Request) -> Identification:
    return _best_fit(_problem(record, request))[0]


def published(record: Record, request: Request) -> Identification:
    """Recursive least squares with forgetting, on the moments."""
    law, problem = request.tuned(Law), _problem(record, request)
    best, fit, offset = _best_fit(problem)
    # A system that changes has no one fit, and so no offset to trust.
    time, offset = problem.record.time, offset if best.fits else 0.0
    regressors, target = problem.moments(fit.hold, law.window or _LAW_WINDOW * problem.order * problem.unit, offset)
    scale, kept = abs(regressors).max(axis=1) + 1e-300, history_samples(len(target))
    thetas = recursive_least_squares(regressors / scale[:, None], target, law.forgetting, _DOUBT, kept) / scale
    history = History.of([problem.named(theta) for theta in thetas], time[-len(target) :][kept])
    found = published_estimate(best, history, problem.validate(fit, fit.completed(thetas[-1])))
    window = time[-len(target)] - time[0]
    return replace(found, details={**_roots(found.parameters), "offset": offset, "window": window})


def _problem(record: Record, request: Request) -> _Problem:
    order = _ORDER if request.order is None else request.order
    zeros = order - 1 if request.zeros is None else request.zeros
    if zeros >= order:
        raise InputError(f"zeros must be fewer than the order, {order}, but is {zeros}. Lower it, or raise --order.")
    if len(record.time) < 15 * order:
        raise InputError(f"Too few samples: {len(record.time)}. Order {order} needs at least {15 * order}.")
    readings = holds(record, request.hold)
    if not record.is_even:
        time = record.grid(len(record.time))
        means = {hold.name: cell_means(record.time, hold.means, time) for hold in readings}
        readings = [Hold(name, values, values) for name, values in means.items()]
        record = replace(record, time=time, outputs=np.interp(time, record.time, record.outputs[0])[None])
    return _Problem(record, readings, order, zeros + 1 if record.drive.any() else 0)


def _best_fit(problem: _Problem) -> tuple[Identification, LinearFit, float]:
    record, order = problem.record, problem.order
    fit = LinearFit(record.outputs[0], problem.holds[0], record.step / problem.unit, order, problem.inputs)
    start = min((fit(fit.completed(denominator)) for denominator in _denominators(problem)), key=lambda at: at.squares)

    def refit(rival: LinearFit, values: np.ndarray) -> _Attempt:
        return rival, *descend(rival, rival.completed(values[:order]), steps=20)

    def cost(attempt: _Attempt) -> float:
        found = attempt[1]
        return found.count * np.log(found.squares + 1e-18 * (fit.y @ fit.y)) + _PENALTY * len(found.values)

    # Each reading starts from the moments: a fit under the wrong one can end too far off for the right one to mend.
    fit, best, path = min((refit(replace(fit, hold=hold), start.values) for hold in problem.holds), key=cost)
    extras = product((False, True) if problem.inputs else (True,), (False, True))
    rivals = [replace(fit, moving=moving, shifted=shifted) for moving, shifted in extras]
    fit, best, last = min((refit(rival, best.values) for rival in rivals), key=cost)
    parameters, offset = problem.named(best.values), float(best.values[-1]) if fit.shifted else 0.0
    notes = fit.hold.notes + ([f"The output rests at {offset:.4g} rather than 0."] if fit.shifted else [])
    if not problem.inputs:
        notes.append("The trace has no input, so only the free response is fitted. For a spike, use --form regions.")
    elif not fit.moving:
        notes.append("The system is taken as starting from rest, which the trace does not contradict.")
    found = Identification(
        _equation(order, problem.inputs),
        parameters,
        problem.named(np.sqrt(np.diag(best.covariance))),
        condition(best.information),
        problem.validate(fit, best.values),
        History.of([problem.named(values) for values in [*path, *last]]),
        details={**_roots(parameters), "offset": offset},
        notes=tuple(notes),
    )
    return found, fit, offset


def _denominators(problem: _Problem) -> Iterator[np.ndarray]:
    """A's coefficients by least squares on the moments, with any unstable pole mirrored."""
    for length in _WINDOWS:
        regressors, target = problem.moments(problem.holds[0], length * problem.order * problem.unit)
        regressors = np.vstack([regressors, np.ones(len(target))])
        theta = inverse(regressors @ regressors.T, 1e-13) @ (regressors @ target)
        poles = np.roots([1, *theta[: problem.order][::-1]])
        yield np.poly(-abs(poles.real) + 1j * poles.imag).real[:0:-1]


def _roots(parameters: Mapping[str, float]) -> dict[str, list[list[float]]]:
    """Poles and zeros, in 1/s, as [real, imaginary]."""
    a, b = ([value for name, value in parameters.items() if name[0] == letter][::-1] for letter in "ab")
    polynomials = {"poles": [1, *a], "zeros": b}
    return {kind: [[z.real, z.imag] for z in np.roots(np.nan_to_num(p)).tolist()] for kind, p in polynomials.items()}


def _equation(order: int, inputs: int) -> str:
    def side(letter: str, signal: str, count: int) -> list[str]:
        return [f"{letter}{n}·{signal}{marks(n)}" for n in reversed(range(count))]

    def marks(n: int) -> str:
        return ("", "′", "″", "‴")[n] if n < 4 else f"^({n})"

    return f"{' + '.join([f'v{marks(order)}', *side('a', 'v', order)])} = {' + '.join(side('b', 'i', inputs)) or 0}"
