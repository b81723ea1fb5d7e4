"""Any single neuron at rest: its equilibrium with no input, and its impedance there."""

from typing import Any

import numpy as np
from scipy.optimize import root

from fracspice.models.model import Model, Orders

_NUDGE = 1e-7


def resting_state(model: Model, parameters: Any, guess: float) -> np.ndarray | None:
    """The equilibrium found from `vm` = `guess`, if there is one."""
    p, start = model.pack(parameters, 0.0, 1.0), model.start(parameters)
    found = root(lambda y: model.f(0.0, y.copy(), p), np.r_[guess, start[1:]], tol=1e-10)
    return found.x if np.abs(found.fun).max() < 1e-9 else None


def impedance(model: Model, parameters: Any, alpha: Orders, rest: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """The first entry of (s^α − J)⁻¹·b, where J and b are the slopes of f in the states and in the input."""
    quiet, driven = (model.pack(parameters, current, 1.0) for current in (0.0, 1.0))
    nudges = _NUDGE * np.eye(len(rest))
    jacobian = np.column_stack([model.f(0.0, rest + dy, quiet) - model.f(0.0, rest - dy, quiet) for dy in nudges])
    # Every f is linear in its input.
    per_ampere = model.f(0.0, rest, driven) - model.f(0.0, rest, quiet)
    powers = (2j * np.pi * parameters.time_unit * frequency[:, None]) ** model.orders(parameters, alpha)
    systems = powers[:, :, None] * np.eye(len(rest)) - jacobian / (2 * _NUDGE)
    return np.linalg.inv(systems)[:, 0] @ per_ampere
