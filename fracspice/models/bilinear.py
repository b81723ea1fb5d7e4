"""Yahiaoui's bilinear neuron, and the RLC channel that is its resting region."""

import math
from collections.abc import Mapping
from dataclasses import fields

import numpy as np
from numba import njit

from fracspice.errors import InputError
from fracspice.models.model import Model, Orders
from fracspice.parameters.bilinear import CHANNEL_SETS, SETS, Bilinear, RlcChannel
from fracspice.solvers.drive import drive

_INPUT = len(fields(Bilinear))
_CHANNEL_INPUT = len(fields(RlcChannel))


@njit(cache=True)
def _relay(state: float, close: bool, release: bool) -> float:
    """The distance to where a relay is heading. It is closed above one half, and stays as it is until told."""
    return (1.0 if (close or state > 0.5) and not release else 0.0) - state


@njit(cache=True)
def _switched(t: float, y: np.ndarray, p: np.ndarray) -> np.ndarray:
    time_unit, resistance, lead, zeta, omega, v_rest, growth, decay, v_saddle, v_threshold, v_switch = p[:11]
    zeta_fall, omega_fall, v_fall, v_return, recovery, relay_time, regions = p[11:_INPUT]
    v, slope, rising, falling, refractory = y
    if rising > 0.5:
        a1, a0, centre = decay - growth, -growth * decay, v_saddle
    elif falling > 0.5:
        a1, a0, centre = 2 * zeta_fall * omega_fall, omega_fall**2, v_fall
    else:
        a1, a0, centre = 2 * zeta * omega, omega**2, v_rest
    ready = max(rising, refractory) <= 0.5
    force = omega**2 * resistance * drive(t * time_unit, p, _INPUT) if ready else 0.0
    # `slope` is v′ less the lead term's share, which keeps the input's own derivative out of the equations.
    velocity = slope + time_unit * lead * force
    acceleration = time_unit**2 * (force - a0 * (v - centre)) - time_unit * a1 * velocity

    fires = ready and slope > -decay * time_unit * (v - v_threshold)
    # Memory can pull a fractional membrane off the saddle's other side, where nothing else would stop it.
    aborted = v < v_rest and slope < 0
    recovered = rising <= 0.5 and math.hypot(v - v_rest, slope) < recovery
    speed = time_unit / relay_time
    return np.array((
        velocity,
        acceleration,
        speed * _relay(rising, fires, v >= v_switch or aborted),
        speed * _relay(falling, regions == 3 and v >= v_switch, v <= v_return),
        speed * _relay(refractory, rising > 0.5, recovered),
    ))  # fmt: skip


@njit(cache=True)
def _channel(t: float, y: np.ndarray, p: np.ndarray) -> np.ndarray:
    time_unit, cm, inductance, resistance, v_rest = p[:_CHANNEL_INPUT]
    v, current = y
    charging = drive(t * time_unit, p, _CHANNEL_INPUT) - current
    return np.array((time_unit * charging / cm, time_unit * (v - v_rest - resistance * current) / inductance))


class Switched(Model):
    name = "bilinear"
    sets = SETS
    f = staticmethod(_switched)
    fractional = ("vm",)
    # Newton's method has nothing to gain at a jump in f.
    _method = "explicit"

    def variables(self, parameters: Bilinear) -> Mapping[str, str]:
        return {"vm": "V", "slope": "V", "rising": "", "falling": "", "refractory": ""}

    def orders(self, parameters: Bilinear, alpha: Orders) -> np.ndarray:
        orders = super().orders(parameters, alpha)
        if (orders[2:] < 1).any():
            raise InputError(f"A relay has no memory, so only vm and slope can be fractional, but alpha is {alpha!r}.")
        return orders

    def start(self, parameters: Bilinear) -> np.ndarray:
        return np.array([parameters.v_rest, 0, 0, 0, 0], dtype=float)

    def step(self, parameters: Bilinear) -> float:
        return parameters.relay_time / 4


class Channel(Model):
    name = "rlc-channel"
    sets = CHANNEL_SETS
    f = staticmethod(_channel)
    fractional = ("vm",)

    def variables(self, parameters: RlcChannel) -> Mapping[str, str]:
        return {"vm": "V", "il": "A"}

    def start(self, parameters: RlcChannel) -> np.ndarray:
        return np.array([parameters.v_rest, 0], dtype=float)

    def step(self, parameters: RlcChannel) -> float:
        inductance = parameters.inductance
        return min(math.sqrt(inductance * parameters.cm), inductance / parameters.resistance) / 100


MODELS = (Switched(), Channel())
