"""Leaky integrate-and-fire. The reset is a clamp on the membrane, so a fractional one remembers every spike."""

from collections.abc import Mapping
from dataclasses import fields

import numpy as np
from numba import njit

from fracspice.models.model import Model
from fracspice.parameters.lif import SETS, LeakyIntegrateAndFire
from fracspice.solvers.drive import drive
from fracspice.solvers.events import Reset
from fracspice.solvers.solution import Solution

_INPUT = len(fields(LeakyIntegrateAndFire))


@njit(cache=True)
def _membrane(t: float, y: np.ndarray, p: np.ndarray) -> np.ndarray:
    time_unit, cm, gl, el = p[:4]
    return np.array((time_unit * (drive(t * time_unit, p, _INPUT) - gl * (y[0] - el)) / cm,))


class Lif(Model):
    name = "lif"
    sets = SETS
    f = staticmethod(_membrane)

    def variables(self, parameters: LeakyIntegrateAndFire) -> Mapping[str, str]:
        return {"vm": "V"}

    def start(self, parameters: LeakyIntegrateAndFire) -> np.ndarray:
        return np.array([parameters.v_start], dtype=float)

    def step(self, parameters: LeakyIntegrateAndFire) -> float:
        return min(parameters.cm / parameters.gl, parameters.refractory) / 1000

    def resets(self, parameters: LeakyIntegrateAndFire) -> tuple[Reset, ...]:
        hold = parameters.refractory / parameters.time_unit
        return (Reset(0, parameters.v_threshold, parameters.v_reset, refractory=hold),)

    def _samples(
        self, parameters: LeakyIntegrateAndFire, solution: Solution, every_step: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """With a sample at each spike, which otherwise falls between two steps and never shows the threshold."""
        if not every_step:
            return solution.t, solution.y
        spikes = np.setdiff1d(solution.t_events[0], solution.t)
        at = np.searchsorted(solution.t, spikes)
        return np.insert(solution.t, at, spikes), np.insert(solution.y, at, parameters.v_threshold, axis=1)


MODELS = (Lif(),)
