"""Posing a record, a registered model and a user's request as a problem of assimilation."""

from dataclasses import asdict
from typing import Any

import numpy as np

from fracspice import models, schema
from fracspice.errors import InputError, choose
from fracspice.estimators.assimilation import Assimilation
from fracspice.estimators.forward import Forecast
from fracspice.estimators.holds import Hold
from fracspice.estimators.record import DENSE, Record
from fracspice.estimators.request import DEFAULT_MODEL, Request
from fracspice.models.model import Model
from fracspice.quantities import parse_order

_PUBLISHED_GUESS = {"a": 0.2, "b": 0.2}
_USUAL_UNKNOWNS = {
    "fhn-ahmed": ("a", "b"),
    "fhn": ("a", "b", "d", "e", "f"),
    "fhn-rybalko": ("a", "b", "epsilon"),
    "hh": ("gna", "gk", "gl"),
    "hindmarsh-rose": ("b", "d"),
    "lif": ("cm", "gl"),
    "rlc-channel": ("cm", "inductance", "resistance"),
}
_GUESSED_ORDER = 0.8


def first_values(request: Request) -> tuple[Model, dict[str, Any], tuple[str, ...]]:
    """The model; its every parameter, and alpha, as known or guessed; and the names of those to estimate."""
    model = models.get(request.model or DEFAULT_MODEL)
    values = asdict(model.parameters()) | {"alpha": 1.0}
    known, guess = (
        {choose("parameter", name, values, where): value for name, value in given.items()}
        for where, given in (("known", request.known), ("guess", request.guess))
    )
    real = [name for name, value in values.items() if not isinstance(value, int) or name.endswith("_start")]
    real.remove("time_unit")
    usual = [name for name in _USUAL_UNKNOWNS.get(model.name, ()) if name not in known]
    wanted = request.estimate or [*usual, *guess]
    names = tuple(dict.fromkeys(choose("parameter to estimate", name, real, model.name) for name in wanted))
    if not names:
        raise InputError(f"Name the parameters of {model.name} to estimate with --estimate, from: {', '.join(real)}.")
    for name in set(names) & set(known):
        raise InputError(f"{name} is both known and to be estimated. Give its starting value with --guess.")
    usual_guess = {"alpha": _GUESSED_ORDER} | (_PUBLISHED_GUESS if model.name == DEFAULT_MODEL else {})
    values |= {name: value for name, value in usual_guess.items() if name in names}
    return model, values | known | guess, names


def origin(record: Record) -> float:
    """When the model starts: at 0, unless the samples come before that or are a close-set stretch from later on."""
    first = float(record.time[0])
    return first if first < 0 or (len(record.time) >= DENSE and first > 3 * record.step) else 0.0


def pose(record: Record, request: Request, hold: Hold, names: tuple[str, ...]) -> Assimilation:
    model, values, _ = first_values(request)
    if record.outputs.size <= len(names):
        raise InputError(f"Too few samples: {record.outputs.size} values cannot fix {len(names)} parameters. Add more.")
    base = model.parameters({name: value for name, value in values.items() if name != "alpha"})
    observed = ("vm", *(choose("state", name, model.states(base)[1:], model.name) for name in record.names[1:]))
    times = record.time - origin(record)
    alpha, variables = parse_order(values["alpha"]), model.variables(base)
    fractional = tuple(choose("variable", name, variables, "fractional") for name in request.fractional)
    forecast = Forecast(model, base, alpha, fractional, names, observed, times, hold.waveform(times))
    forecast.require_affordable()
    units = {variables.get(name) for name in observed}
    ranges = np.ptp(record.outputs, axis=1, keepdims=True)
    weights = ranges[0] / ranges if len(units) > 1 else np.ones_like(ranges)
    rules = schema.rules(base)
    reach = [_reach(values[name], rules.get(name)) for name in names]
    return Assimilation(forecast, record.outputs, weights, np.array([values[n] for n in names], float), np.array(reach))


def _reach(value: float, rule: schema.Rule | None) -> float:
    """How far from the guess to look. The order has no rule."""
    if rule is None:
        return 1 - _GUESSED_ORDER
    if rule.unit == "V":
        return max(0.3 * abs(value), 0.01)
    if rule.unit or rule.above is not None:
        return 0.7 * abs(value) or 1.0
    return max(0.5 * abs(value), 1.0) if abs(value) > 0.1 or not value else 2 * abs(value)
