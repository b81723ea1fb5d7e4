"""What `solve_fde` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fracspice.result import Result


@dataclass(frozen=True, eq=False)
class Solution(Result):
    """`y[k]` is state `states[k]` at the times `t`.

    `t_events` has an array of times for each reset. `error`, when asked for, estimates |y − exact| at every point.
    `dt` is the longest step taken, and `nfev` counts the calls of f.
    """

    kind = "solution"

    t: np.ndarray = field(repr=False)
    y: np.ndarray = field(repr=False)
    states: np.ndarray = field(repr=False)
    alpha: np.ndarray = field(repr=False)
    operator: str
    method: str
    dt: float
    steps: int
    nfev: int
    t_events: tuple[np.ndarray, ...] = field(default=(), repr=False)
    error: np.ndarray | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def _summary(self) -> dict[str, Any]:
        return {
            "operator": self.operator,
            "method": self.method,
            "alpha": self.alpha.tolist(),
            "dt": self.dt,
            "steps": self.steps,
            "nfev": self.nfev,
            "samples": len(self.t),
            "states": self.states.tolist(),
            "final_time": float(self.t[-1]),
            "final_y": self.y[:, -1].tolist(),
            "t_events": [times.tolist() for times in self.t_events],
            "largest_error": None if self.error is None else float(self.error.max()),
            "notes": list(self.notes),
        }
