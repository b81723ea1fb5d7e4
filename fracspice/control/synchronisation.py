"""How closely some neurons followed a master."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fracspice.errors import InputError
from fracspice.measure.synchrony import TrackingError, tracking_error
from fracspice.quantities import Quantity, parse_quantity
from fracspice.result import Result
from fracspice.trace import Trace


@dataclass(frozen=True, eq=False, repr=False)
class Synchronisation(Result):
    """`trace` holds the followers' states, and `master` the potential that they follow, at the same times."""

    kind = "synchronisation"
    required_fit: ClassVar[float] = 97.0

    method: str
    trace: Trace
    master: np.ndarray
    _membranes: Sequence[str]
    _settle: float

    @cached_property
    def errors(self) -> Mapping[str, TrackingError]:
        """The error of each follower's membrane, by its name in `trace`."""
        time = self.trace.time
        # A simulator crowds its samples into the spikes, which would then count for more than their share.
        even = np.linspace(time[0] + self._settle, time[-1], np.count_nonzero(time >= time[0] + self._settle))
        master = np.interp(even, time, self.master)
        return {name: tracking_error(master, np.interp(even, time, self.trace[name])) for name in self._membranes}

    @property
    def fit(self) -> float:
        """The FIT of the worst follower, in per cent; NaN if the master is constant."""
        return min(error.fit for error in self.errors.values())

    @property
    def synchronised(self) -> bool:
        return self.fit >= self.required_fit

    def __repr__(self) -> str:
        return f"Synchronisation({self.method!r}, followers={len(self.errors)}, fit={self.fit:.4g})"

    def _summary(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "model": self.trace.source,
            "synchronised": self.synchronised,
            "fit": self.fit,
            "settle": self._settle,
            "errors": {name: asdict(error) for name, error in self.errors.items()},
            "notes": list(self.trace.notes),
        }


def with_membranes(store: str | Sequence[str] | None) -> list[str] | None:
    """The variables to store: the errors need `vm`, whatever else is asked for."""
    return None if store is None else ["vm", *([store] if isinstance(store, str) else store)]


def settling_time(settle: Quantity, time: np.ndarray) -> float:
    """`settle` in seconds, checked to leave two samples of `time` to be scored."""
    if len(time) < 2:
        raise InputError(f"Following a master takes two samples or more, but there are {len(time)}.")
    seconds, latest = parse_quantity(settle, "settle", "s"), time[-2] - time[0]
    if not 0 <= seconds <= latest:
        raise InputError(f"settle must be from 0 to {latest:g} s, to leave samples to score, but is {settle!r}.")
    return seconds
