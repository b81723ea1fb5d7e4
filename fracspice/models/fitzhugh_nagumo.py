"""FitzHugh–Nagumo in the forms of three papers, each with that paper's own letters as its parameters."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from numba import njit

from fracspice.models.model import Model
from fracspice.parameters.fitzhugh_nagumo import AHMED_SETS, RYBALKO_SETS, SETS, AhmedForm, FitzHughNagumo, RybalkoForm
from fracspice.solvers.drive import drive

_GENERAL_INPUT, _AHMED_INPUT, _RYBALKO_INPUT = (len(fields(form)) for form in (FitzHughNagumo, AhmedForm, RybalkoForm))


@njit(cache=True)
def _general(t: float, y: np.ndarray, p: np.ndarray) -> np.ndarray:
    time_unit, a, b, d, e, f, volt, ampere = p[:8]
    v, w, u = y[0] / volt, y[1] / volt, drive(t * time_unit, p, _GENERAL_INPUT) / ampere
    return np.array((volt * (a * v + b * v**3 - w + u), volt * (d * w + e * v + f)))


@njit(cache=True)
def _ahmed(t: float, y: np.ndarray, p: np.ndarray) -> np.ndarray:
    time_unit, a, b, tau = p[:4]
    v, w = y
    return np.array((v - v**3 / 3 - w + drive(t * time_unit, p, _AHMED_INPUT), (v + a - b * w) / tau))


@njit(cache=True)
def _rybalko(t: float, y: np.ndarray, p: np.ndarray) -> np.ndarray:
    time_unit, a, b, epsilon, c = p[:5]
    u, v = y[0] / c, y[1] / c
    return np.array((c * (u - u**3 / 3 - v + drive(t * time_unit, p, _RYBALKO_INPUT)), c * epsilon * (u - a - b * v)))


class _Form(Model):
    def variables(self, parameters: Any) -> Mapping[str, str]:
        return {"vm": "V", "w": "V"}

    def start(self, parameters: Any) -> np.ndarray:
        return np.array([parameters.v_start, parameters.w_start], dtype=float)

    def step(self, parameters: Any) -> float:
        return parameters.time_unit / 100


class General(_Form):
    name = "fhn"
    sets = SETS
    f = staticmethod(_general)

    def start(self, parameters: FitzHughNagumo) -> np.ndarray:
        return parameters.voltage_unit * super().start(parameters)


class Ahmed(_Form):
    name = "fhn-ahmed"
    sets = AHMED_SETS
    f = staticmethod(_ahmed)


class Rybalko(_Form):
    name = "fhn-rybalko"
    sets = RYBALKO_SETS
    f = staticmethod(_rybalko)


MODELS = (General(), Ahmed(), Rybalko())
