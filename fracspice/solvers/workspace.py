"""The data that the compiled loop and its Python driver share. Positions are readings of the operator's clock."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

# Past this many states a dense Jacobian costs more than a smaller step, and implicit steps iterate without one.
MOST_JACOBIAN_STATES = 1000


class Method(IntEnum):
    AUTO = 0
    EXPLICIT = 1
    IMPLICIT = 2


class Outcome(IntEnum):
    RUNNING = 0
    PAUSED = 1
    NOT_FINITE = 2
    NOT_CONVERGED = 3


RUN = np.dtype(
    [
        ("t0", "f8"),
        ("t1", "f8"),
        ("beta", "f8"),
        ("step", "f8"),
        ("end", "f8"),  # the position of t1, less rounding
        ("method", "i8"),
        ("anchor", "f8"),  # where the present run of whole steps began
        ("whole_steps", "i8"),
        ("pause", "f8"),  # a step that would end after this is left for the driver to accept
        ("time", "f8"),  # of the step being tried
        ("outputs", "i8"),
        ("evaluations", "i8"),
        ("stiff_steps_left", "i8"),
        ("unconverged_steps", "i8"),
        ("first_unconverged", "f8"),
        ("has_jacobian", "?"),
        ("orientation_kept", "?"),  # the sign of that Jacobian's determinant
    ],
    align=True,
)
# A step solves y_new = known + end_weight·f(y_new), where known = offset + past + start_weight·slope.
STATE = np.dtype(
    [
        ("offset", "f8"),
        ("start_weight", "f8"),
        ("end_weight", "f8"),
        ("time_power", "f8"),
        ("ceiling", "f8"),  # a step that reaches this is left for the driver
        ("hold_weight", "f8"),  # above 0 while y is held: the weight of the drive that holds it
        ("flat", "?"),  # the slope counts as constant over the step
        ("y", "f8"),
        ("peak", "f8"),
        ("trend", "f8"),  # the last change of slope
        ("known", "f8"),
    ],
    align=True,
)


class Workspace(NamedTuple):
    run: Any
    states: np.ndarray
    past: np.ndarray
    slope: np.ndarray
    y_new: np.ndarray
    slope_new: np.ndarray


class NewtonSpace(NamedTuple):
    factors: np.ndarray
    pivots: np.ndarray
    base: np.ndarray
    update: np.ndarray
    last_update: np.ndarray
    probe: np.ndarray


class Output(NamedTuple):
    """`values` has a row for each of `positions` and a column for each of `stored`."""

    positions: np.ndarray
    stored: np.ndarray
    values: np.ndarray


def new_workspace(size: int) -> Workspace:
    return Workspace(np.zeros(1, RUN)[0], np.zeros(size, STATE), *np.zeros((4, size)))


def new_newton_space(size: int) -> NewtonSpace:
    dense = size if size <= MOST_JACOBIAN_STATES else 0
    return NewtonSpace(np.empty((dense, dense)), np.zeros(dense, dtype=np.intp), *np.zeros((4, size)))
