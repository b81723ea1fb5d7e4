"""The Hindmarsh–Rose neuron in two or three states, and a ring of them."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import ClassVar

import numpy as np
from numba import njit

from fracspice.models.model import Model
from fracspice.parameters.hindmarsh_rose import RING_SETS, SETS, HindmarshRose, HindmarshRoseRing
from fracspice.solvers.drive import drive

_INPUT = len(fields(HindmarshRose))
_RING_INPUT = len(fields(HindmarshRoseRing))


@njit(cache=True)
def _uncoupled(states: np.ndarray, count: int, current: float, p: np.ndarray) -> np.ndarray:
    a, b, c, d, r, s, x0 = p[1:8]
    rates = np.empty_like(states)
    for k in range(count):
        x, y = states[k], states[count + k]
        rates[k] = y - a * x**3 + b * x**2 + current
        rates[count + k] = c - d * x**2 - y
    if len(states) == 3 * count:
        for k in range(count):
            z = states[2 * count + k]
            rates[k] -= z
            rates[2 * count + k] = r * (s * (states[k] - x0) - z)
    return rates


@njit(cache=True)
def _neuron(t: float, states: np.ndarray, p: np.ndarray) -> np.ndarray:
    return _uncoupled(states, 1, drive(t * p[0], p, _INPUT), p)


@njit(cache=True)
def _ring(t: float, states: np.ndarray, p: np.ndarray) -> np.ndarray:
    sigma_x, sigma_y, phi, neurons, reach = p[_INPUT : _INPUT + 5]
    count, radius = int(neurons), int(reach)
    rates = _uncoupled(states, count, drive(t * p[0], p, _RING_INPUT), p)
    x, y = states[:count], states[count : 2 * count]
    direct, cross = math.cos(phi) / (2 * radius), math.sin(phi) / (2 * radius)
    # The sums over the neighbours slide round the ring, so the cost does not depend on the radius.
    sum_x = sum_y = 0.0
    for j in range(-radius, radius + 1):
        sum_x += x[j]
        sum_y += y[j]
    for k in range(count):
        pull_x, pull_y = sum_x - (2 * radius + 1) * x[k], sum_y - (2 * radius + 1) * y[k]
        rates[k] += sigma_x * (direct * pull_x + cross * pull_y)
        rates[count + k] += sigma_y * (direct * pull_y - cross * pull_x)
        entering, leaving = k + radius + 1 - count, k - radius
        sum_x += x[entering] - x[leaving]
        sum_y += y[entering] - y[leaving]
    return rates


class Single(Model):
    name = "hindmarsh-rose"
    sets: ClassVar[Mapping[str, HindmarshRose]] = SETS
    f = staticmethod(_neuron)

    def variables(self, parameters: HindmarshRose) -> Mapping[str, str]:
        return dict.fromkeys(("vm", "y", "z")[: parameters.dimension], "V")

    def start(self, parameters: HindmarshRose) -> np.ndarray:
        states = parameters.x_start, parameters.y_start, parameters.z_start
        return np.array(states[: parameters.dimension], dtype=float)

    def step(self, parameters: HindmarshRose) -> float:
        return parameters.time_unit / 200


class Ring(Single):
    name = "hindmarsh-rose-ring"
    sets = RING_SETS
    f = staticmethod(_ring)

    def start(self, parameters: HindmarshRoseRing) -> np.ndarray:  # type: ignore[override]
        return parameters.starts().ravel()


MODELS = (Single(), Ring())
