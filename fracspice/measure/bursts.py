"""Bursts, which are runs of spikes between pauses, and plateaus, which are spikes that stay up."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fracspice.measure.samples import ordered_times
from fracspice.measure.spikes import SpikeTrain
from fracspice.quantities import parse_positive

# Sorted by length, pauses begin where one interval is this many times the one before.
_PAUSE_JUMP = 1.8
_PAUSE_OVER_TYPICAL = 2.5
_LEAST_SHARE_IN_BURSTS = 0.5
_PLATEAU_OVER_NARROW = 4.0


@dataclass(frozen=True, eq=False, repr=False)
class Bursts:
    """Runs of two or more spikes with no interval over `gap`: first and last spike times, and spike counts."""

    starts: np.ndarray
    stops: np.ndarray
    sizes: np.ndarray
    gap: float

    @property
    def count(self) -> int:
        return len(self.sizes)

    @property
    def durations(self) -> np.ndarray:
        return self.stops - self.starts

    def __repr__(self) -> str:
        return f"Bursts(count={self.count}, gap={self.gap:.4g})"


def find_bursts(spike_times: ArrayLike, *, gap: float | None = None) -> Bursts:
    """Without a `gap`, there are bursts only if the intervals fall into a short and a long group that alternate."""
    times = ordered_times(spike_times, "spike_times")
    if gap is not None:
        return _bursts(times, parse_positive(gap, "gap", "s"))
    for candidate in _jumps(np.diff(times)):
        bursts = _bursts(times, candidate)
        if bursts.count > 1 and bursts.sizes.sum() >= _LEAST_SHARE_IN_BURSTS * len(times):
            return bursts
    return _bursts(times[:0], np.nan)


def runs(times: np.ndarray, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the first and last spike of each run with no interval over `gap`."""
    return np.flatnonzero(np.diff(times, prepend=-np.inf) > gap), np.flatnonzero(np.diff(times, append=np.inf) > gap)


def _bursts(times: np.ndarray, gap: float) -> Bursts:
    first, last = runs(times, gap)
    first, last = first[last > first], last[last > first]
    return Bursts(times[first], times[last], last - first + 1, gap)


def _jumps(intervals: np.ndarray) -> list[float]:
    """Lengths that part the intervals into two groups, those that part them most evenly and widely first."""
    ordered = np.sort(intervals[intervals > 0])
    ratios = ordered[1:] / ordered[:-1]
    at = np.flatnonzero(ratios >= _PAUSE_JUMP)
    at = at[ordered[at + 1] >= _PAUSE_OVER_TYPICAL * ordered[at // 2]]
    merit = np.log(ratios[at]) * np.minimum(at + 1, len(ratios) - at)
    return [float(np.sqrt(ordered[k] * ordered[k + 1])) for k in at[np.argsort(-merit)]]


def find_plateaus(spikes: SpikeTrain, *, width: float | None = None) -> np.ndarray:
    """The indices of the spikes that stay above the threshold for longer than `width`.

    Without one, a plateau is four times as wide as the narrowest tenth of the spikes, or else outlasts the rest that
    follows it.
    """
    if width is not None:
        return np.flatnonzero(spikes.widths > parse_positive(width, "width", "s"))
    if spikes.count < 2:
        return np.empty(0, dtype=int)
    wide = spikes.widths > _PLATEAU_OVER_NARROW * np.nanquantile(spikes.widths, 0.1)
    mostly_up = spikes.widths > 0.6 * np.append(spikes.intervals, spikes.intervals[-1])
    return np.flatnonzero(wide | mostly_up)
