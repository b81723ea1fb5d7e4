"""Hodgkin and Huxley's membrane, and a network of them joined by instantaneous synapses."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import ClassVar

import numpy as np
from numba import njit

from fracspice.models.inputs import Input
from fracspice.models.model import Model
from fracspice.parameters.hodgkin_huxley import NETWORK_SETS, SETS, HodgkinHuxley, HodgkinHuxleyNetwork
from fracspice.solvers.drive import drive

_INPUT = len(fields(HodgkinHuxley))
_NETWORK_INPUT = len(fields(HodgkinHuxleyNetwork))


@njit(cache=True)
def _ramp(x: float) -> float:
    """x/(eˣ − 1), which is 0/0 at x = 0."""
    return x / math.expm1(x) if x != 0 else 1.0


@njit(cache=True)
def gate_rates(depolarisation: float) -> tuple[float, float, float, float, float, float]:
    """The opening and closing rates of m, h and n, per millisecond, at so many volts above rest."""
    u = 1e3 * depolarisation
    return (
        _ramp((25 - u) / 10),
        4 * math.exp(-u / 18),
        0.07 * math.exp(-u / 20),
        1 / (math.exp((30 - u) / 10) + 1),
        0.1 * _ramp((10 - u) / 10),
        0.125 * math.exp(-u / 80),
    )


@njit(cache=True)
def _membrane(v: float, m: float, h: float, n: float, current: float, p: np.ndarray) -> tuple[float, ...]:
    time_unit, cm, gna, gk, gl, ena, ek, el, v_rest = p[:9]
    am, bm, ah, bh, an, bn = gate_rates(v - v_rest)
    ionic = gna * m**3 * h * (v - ena) + gk * n**4 * (v - ek) + gl * (v - el)
    milliseconds = 1e3 * time_unit
    return (
        time_unit * (current - ionic) / cm,
        milliseconds * (am * (1 - m) - bm * m),
        milliseconds * (ah * (1 - h) - bh * h),
        milliseconds * (an * (1 - n) - bn * n),
    )


@njit(cache=True)
def _neuron(t: float, y: np.ndarray, p: np.ndarray) -> np.ndarray:
    return np.array(_membrane(y[0], y[1], y[2], y[3], drive(t * p[0], p, _INPUT), p))


@njit(cache=True)
def _network(t: float, y: np.ndarray, p: np.ndarray) -> np.ndarray:
    gsyn, e_excitatory, e_inhibitory, v_syn, k_syn, neurons, inputs, inhibitory = p[_INPUT : _INPUT + 8]
    count, fan_in = int(neurons), int(inputs)
    presynaptic = p[len(p) - count * fan_in :]
    depolarisation = y[:count] - p[8]
    opening = 1 / (1 + np.exp(-(depolarisation - v_syn) / k_syn))
    external = drive(t * p[0], p, _NETWORK_INPUT)
    rates = np.empty_like(y)
    for i in range(count):
        current = external
        for j in presynaptic[i * fan_in : (i + 1) * fan_in]:
            reversal = e_inhibitory if j >= count - inhibitory else e_excitatory
            current -= gsyn * opening[int(j)] * (depolarisation[i] - reversal)
        for k, rate in enumerate(_membrane(y[i], y[count + i], y[2 * count + i], y[3 * count + i], current, p)):
            rates[k * count + i] = rate
    return rates


def _settled(v: float, v_rest: float) -> np.ndarray:
    rates = np.array(gate_rates(v - v_rest))
    return np.array([v, *(rates[::2] / (rates[::2] + rates[1::2]))])


class Single(Model):
    name = "hh"
    sets: ClassVar[Mapping[str, HodgkinHuxley]] = SETS
    f = staticmethod(_neuron)
    fractional = ("vm",)

    def variables(self, parameters: HodgkinHuxley) -> Mapping[str, str]:
        return {"vm": "V", "m": "", "h": "", "n": ""}

    def start(self, parameters: HodgkinHuxley) -> np.ndarray:
        return _settled(float(parameters.v_start), parameters.v_rest)

    def step(self, parameters: HodgkinHuxley) -> float:
        return 2e-6


class Network(Single):
    name = "hh-network"
    sets = NETWORK_SETS
    f = staticmethod(_network)

    def start(self, parameters: HodgkinHuxleyNetwork) -> np.ndarray:  # type: ignore[override]
        return np.column_stack([_settled(v, parameters.v_rest) for v in parameters.starts()]).ravel()

    def pack(self, parameters: HodgkinHuxleyNetwork, stimulus: Input, stop: float) -> np.ndarray:
        return np.concatenate([super().pack(parameters, stimulus, stop), parameters.presynaptic().ravel()])


MODELS = (Single(), Network())
