"""Any registered model's parameters from sparse, partial observations (Ahmed, San and Lakshmivarahan)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtri, stdtrit

from fracspice.errors import InputError
from fracspice.estimators import placement
from fracspice.estimators.assimilation import Assimilation
from fracspice.estimators.descent import Linearised
from fracspice.estimators.holds import holds
from fracspice.estimators.identification import MISFIT_LIMIT, History, Identification, with_notes
from fracspice.estimators.observations import first_values, origin, pose
from fracspice.estimators.record import DENSE, Record
from fracspice.estimators.request import DEFAULT_MODEL, Request
from fracspice.estimators.uncertainty import condition, covariance, is_significant
from fracspice.estimators.validation import Validation
from fracspice.trace import Trace

_EQUATIONS = {DEFAULT_MODEL: "v′ = v − v³/3 − w + i,  tau·w′ = v + a − b·w"}
_CANDIDATE_TIMES = 200
_CURVE_POINTS = 1000
# Of the swing. However clean the samples, the forecast is no better than this.
_SOLVER_ERROR = 1e-4
_NEGLIGIBLE_MISFIT = 5e-5

Rule = Callable[[np.ndarray, int], np.ndarray]


def default(record: Record, request: Request) -> Identification:
    """A search, then damped corrections. What the paper takes as known is estimated too if the trace contradicts it."""
    _, values, names = first_values(request)
    readings = holds(record, request.hold)
    hold, problem = readings[0], pose(record, request, readings[0], names)
    (best, path), rivals = problem.search()
    for other in readings[1:] if len(record.time) >= DENSE else ():
        rival = pose(record, request, other, names)
        if rival(best.values).promised < best.promised and (found := rival.descend(best.values))[0].cost < best.cost:
            hold, problem, best, path = other, rival, found[0], [*path, *found[1][1:]]
    notes = hold.notes
    for wider in _doubts(names, values, request):
        misfit = _validate(record, problem, best, request.noise).misfit
        if misfit < _NEGLIGIBLE_MISFIT or best.count < len(wider) + 2:
            break
        rival = pose(record, request, hold, wider)
        so_far = values | dict(zip(problem.forecast.names, best.values, strict=True))
        found = rival.descend(np.array([so_far[name] for name in wider], float))
        others: list[np.ndarray] = []
        if _validate(record, rival, found[0], request.noise).misfit > MISFIT_LIMIT / 5 and misfit > MISFIT_LIMIT / 2:
            found, others = min((found, others), rival.search(), key=lambda attempt: attempt[0][0].cost)
        freedom = len(wider) - len(best.values), best.count - len(wider)
        mended = _validate(record, rival, found[0], request.noise).misfit < misfit / 3
        if mended and is_significant(best.squares, found[0].squares, *freedom):
            problem, (best, path), rivals = rival, found, others
    if freed := problem.forecast.names[len(names) :]:
        notes.append(f"The trace contradicts the usual {', '.join(freed)}, so these were estimated too.")
    for other_values in rivals[:3]:
        shown = ", ".join(
            f"{name} = {value:.3g}" for name, value in zip(problem.forecast.names, other_values, strict=True)
        )
        notes.append(f"Other values fit about as well: {shown}. Observe more often to tell them apart.")
    result = _result(record, request, problem, values, best, path, placement.by_determinant)
    # Two standard errors reach every rival.
    reach = np.abs(np.array([best.values, *rivals]) - best.values).max(axis=0) / 2
    errors = np.hypot(list(result.uncertainties.values()), reach).tolist()
    return with_notes(replace(result, uncertainties=dict(zip(result.parameters, errors, strict=True))), *notes)


def published(record: Record, request: Request) -> Identification:
    """The corrections (14) from the guess, and times chosen by the Gramian's diagonal."""
    _, values, names = first_values(request)
    hold = holds(record, request.hold)[0]
    problem = pose(record, request, hold, names)
    found = _result(record, request, problem, values, *problem.iterate(), placement.by_diagonal)
    return with_notes(found, *hold.notes)


def _doubts(names: tuple[str, ...], values: Mapping[str, Any], request: Request) -> Iterator[tuple[str, ...]]:
    """Ever longer lists of unknowns: the first state, and then the paper's time scale."""
    fixed = {*names, *(name.lower() for name in request.known)}
    starts = [name for name in values if name.endswith("_start")]
    for doubted in (starts, ["tau"] if "tau" in values else []):
        if not request.estimate and (more := [name for name in doubted if name not in fixed]):
            yield (names := (*names, *more))


def _validate(record: Record, problem: Assimilation, fit: Linearised, noise: float | None) -> Validation:
    forecast, start = problem.forecast, origin(record)
    # A run that blew up is drawn, and counted, as far off.
    far = 100 * np.abs(record.outputs).max()
    run = Validation(record.time, record.names, record.outputs, np.nan_to_num(forecast(fit.values), nan=far))
    if len(record.time) >= DENSE:
        return run
    # So few samples cannot tell noise from misfit. The residual is set against the model's own amplitude.
    times = np.linspace(0, forecast.times[-1], _CURVE_POINTS + 1)
    curve = replace(forecast, times=times)(fit.values)
    freedom = fit.count - len(fit.values)
    excess = max(fit.squares - (noise or 0) ** 2 * chdtri(freedom, 1e-3), 0)
    amplitude = min(np.ptp(curve[0]) / 2, 2 * np.abs(record.outputs[0]).max())
    return replace(
        run,
        curve=Trace(start + times, dict(zip(record.names, curve, strict=True))),
        stated_misfit=float(np.nan_to_num(np.sqrt(excess / freedom) / amplitude, nan=np.inf)),
        measure="of its amplitude" + ", noise aside" * bool(noise),
    )


def _result(
    record: Record,
    request: Request,
    problem: Assimilation,
    values: Mapping[str, Any],
    fit: Linearised,
    path: list[np.ndarray],
    rule: Rule,
) -> Identification:
    forecast, noise = problem.forecast, request.noise
    names, model = forecast.names, forecast.model
    # Student's factor: noise judged from a few residuals may be underestimated.
    widening = stdtrit(fit.count - len(names), 0.975) / 1.96
    spread = covariance(fit.information, noise**2) if noise else fit.covariance * widening**2
    spread += covariance(fit.information, (_SOLVER_ERROR * np.ptp(record.outputs[0])) ** 2)
    details: dict[str, Any] = {"model": model.name, "noise": noise or float(np.sqrt(fit.variance))}
    if request.plan:
        details["plan"] = _plan(problem, fit, details["noise"], request.plan, rule, origin(record))
    notes = [] if record.input is not None else ["The trace has no input, so i is taken as 0."]
    if len(record.time) < DENSE:
        notes.append(
            "So few samples can test neither what is assumed nor their own noise, and the estimate depends on both. "
            "Give what you know with --known and --noise."
        )
    hidden = {*names, *(name for name in ("time_unit", "alpha") if values[name] == 1)}
    return Identification(
        _EQUATIONS.get(model.name, f"the {model.name} model"),
        dict(zip(names, fit.values.tolist(), strict=True)),
        dict(zip(names, np.sqrt(np.diag(spread)).tolist(), strict=True)),
        condition(fit.information),
        _validate(record, problem, fit, noise),
        History.of([dict(zip(names, step, strict=True)) for step in path]),
        assumed={name: value for name, value in values.items() if name not in hidden} | {"start_time": origin(record)},
        details=details,
        notes=tuple(notes),
    )


def _plan(problem: Assimilation, fit: Linearised, noise: float, count: int, rule: Rule, start: float) -> dict[str, Any]:
    """The best `count` times for a repeat of the experiment, beside even spacing and the trace's own times."""
    forecast = problem.forecast
    least, most = -(-len(fit.values) // len(forecast.observed)), _CANDIDATE_TIMES // 2
    if not least <= count <= most:
        raise InputError(f"plan must be from {least} to {most} times, but is {count}.")

    def gramians(times: np.ndarray) -> np.ndarray:
        slopes = replace(forecast, times=times).sensitivities(fit.values, problem.reach)[1] * problem.weights
        return np.nan_to_num(np.einsum("isk,jsk->kij", slopes, slopes) / max(noise, 1e-30) ** 2)

    grid = np.linspace(0, forecast.times[-1], _CANDIDATE_TIMES // count * count + 1)[1:]
    candidates = gramians(grid)
    picks = {"best": rule(candidates, count), "even": placement.evenly(len(grid), count)}
    plan = {name: placement.assessed(forecast.names, start + grid[at], candidates[at]) for name, at in picks.items()}
    if len(forecast.times) <= most:
        plan["observed"] = placement.assessed(forecast.names, start + forecast.times, gramians(forecast.times))
    return plan
