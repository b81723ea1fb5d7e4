"""Choosing a spike threshold from the trace alone.

Spikes are all-or-none, so their count stays the same over a wide range of levels; the count for noise does not. The
threshold goes in the middle of that range. Every test here is a ratio, so the unit of the voltage does not matter.
"""

from dataclasses import dataclass

import numpy as np

from fracspice.measure.crossings import crossing_times, excursions

_LEVELS = 64
_HYSTERESIS_LEVELS = 4
_CHUNK = 2**18
# White noise reaches 5.5 deviations either way in fifty million samples.
_LEAST_SWING_IN_NOISE = 12
_LEAST_STEADY_LEVELS = 10
_COUNT_SLACK = 0.03
# From a rest of -70 mV, a spike reaches at least -38 mV.
_LEAST_SWING_OF_REST = 0.45
# A sine takes 0.3 of its period to go from 10% to 90%; FitzHugh-Nagumo, the bluntest neuron, takes under 0.2.
_BLUNTEST_EDGE = 0.24
# An exponential takes 2.7 times as long from 50% to 90% as from 10% to 50%.
_PASSIVE_SLOWING = 2.0
_SHAPES_EXAMINED = 25


@dataclass(frozen=True)
class Choice:
    """`threshold` is NaN if nothing in the trace is a spike, and `reason` then says why."""

    threshold: float = np.nan
    hysteresis: float = np.nan
    reason: str = ""


def choose_threshold(time: np.ndarray, voltage: np.ndarray) -> Choice:
    low, high = (float(voltage.min()), float(voltage.max())) if len(voltage) else (0.0, 0.0)
    if len(voltage) < 3 or high == low:
        return Choice(reason="the signal is flat")
    if high - low < _LEAST_SWING_IN_NOISE * noise_level(voltage):
        return Choice(reason="nothing stands out from the noise")
    if high - low < _LEAST_SWING_OF_REST * abs(low):
        return Choice(reason="the signal stays near its resting level")

    step = (high - low) / _LEVELS
    counts = _counts_by_level(_outline(voltage, low, step))
    if not counts.any():
        return Choice(reason="the signal never rises and falls back")
    first, last = _steadiest(counts)
    if last - first < _LEAST_STEADY_LEVELS:
        return Choice(reason="its peaks are of all heights, not all-or-none")
    threshold = low + step * (first + last) / 2
    hysteresis = step * max(_HYSTERESIS_LEVELS, (last - first) / 4)
    reason = _why_not_spikes(time, voltage, threshold, hysteresis)
    return Choice(reason=reason) if reason else Choice(threshold, hysteresis)


def noise_level(signal: np.ndarray) -> float:
    """The deviation of sample-to-sample noise, from the median second difference, which spikes hardly move."""
    if len(signal) < 3:
        return 0.0
    at = np.linspace(1, len(signal) - 2, min(len(signal) - 2, 20_000)).astype(int)
    return float(np.median(np.abs(signal[at - 1] - 2 * signal[at] + signal[at + 1]))) / (0.6745 * np.sqrt(6))


def _outline(voltage: np.ndarray, low: float, step: float) -> np.ndarray:
    """The sequence of levels that the voltage visits, one byte each."""
    pieces = []
    for start in range(0, len(voltage), _CHUNK):
        levels = ((voltage[start : start + _CHUNK] - low) / step).astype(np.int8)
        pieces.append(levels[np.append(True, levels[1:] != levels[:-1])])
    return np.concatenate(pieces)


def _counts_by_level(outline: np.ndarray) -> np.ndarray:
    """How many times the signal rises through each level and falls back."""
    counts = np.zeros(_LEVELS, dtype=int)
    for level in range(_HYSTERESIS_LEVELS + 1, _LEVELS):
        _, ends = excursions(outline, level, _HYSTERESIS_LEVELS)
        if len(ends):
            counts[level] = len(ends) - (outline[ends[-1] :].min() >= level - _HYSTERESIS_LEVELS)
    return counts


def _steadiest(counts: np.ndarray) -> tuple[int, int]:
    """The run of levels with a near-constant count that is widest, favouring many spikes over one step or artefact."""
    runs = []
    for first in np.flatnonzero(counts):
        differs = np.abs(counts[first:] - counts[first]) > _COUNT_SLACK * counts[first]
        length = int(np.append(differs, True).argmax())
        score = length * np.log1p(counts[first])
        runs.append((length > _LEAST_STEADY_LEVELS, score, int(first), int(first) + length - 1))
    return max(runs)[2:]


def _why_not_spikes(time: np.ndarray, voltage: np.ndarray, threshold: float, hysteresis: float) -> str:
    """Tells spikes from a membrane's linear response to a sine or a pulse, by the shape of the typical event."""
    rises, ends = excursions(voltage, threshold, hysteresis)
    whole = len(rises) - (ends[-1] == len(voltage) - 1)
    starts, stops = np.append(0, ends[:-1]), np.append(rises[1:], len(voltage) - 1) + 1
    examined = np.unique(np.linspace(0, whole - 1, _SHAPES_EXAMINED).astype(int))
    events = [_Event.of(time[starts[k] : stops[k]], voltage[starts[k] : stops[k]], rises[k] - starts[k],
                        ends[k] - starts[k]) for k in examined]  # fmt: skip
    if np.mean([event.is_passive for event in events]) > 0.5:
        return "it charges and discharges like a passive membrane"
    if len(rises) > 1:
        intervals = np.diff(time[rises])[np.minimum(examined, len(rises) - 2)]
        if np.mean([event.fastest_edge for event in events] > _BLUNTEST_EDGE * intervals) > 0.5:
            return "it oscillates smoothly, with no fast edge"
    return ""


@dataclass(frozen=True)
class _Event:
    """For each edge, the time from 10% to 50% of its way, and from 50% to 90%."""

    rise: np.ndarray
    fall: np.ndarray

    @classmethod
    def of(cls, time: np.ndarray, voltage: np.ndarray, rise: int, end: int) -> "_Event":
        peak = rise + 1 + int(voltage[rise + 1 : end + 1].argmax())
        return cls(
            _descent(time[peak::-1], voltage[peak::-1])[::-1],
            _descent(time[peak:], voltage[peak:]),
        )

    @property
    def fastest_edge(self) -> float:
        return float(min(self.rise.sum(), self.fall.sum()))

    @property
    def is_passive(self) -> bool:
        """Both edges slow down as they go, and at the same pace."""
        slowing = all(late > _PASSIVE_SLOWING * early for early, late in (self.rise, self.fall))
        return slowing and bool(0.5 * self.fall[0] < self.rise[0] < 2 * self.fall[0])


def _descent(time: np.ndarray, voltage: np.ndarray) -> np.ndarray:
    """From a peak at the first sample: the time taken from 90% to 50% of its height, and from 50% to 10%."""
    floor = voltage.min()
    levels = floor + (voltage[0] - floor) * np.array([0.9, 0.5, 0.1])
    passed = [crossing_times(time, voltage, np.argmax(voltage < level, keepdims=True) - 1, level) for level in levels]
    return np.abs(np.diff(np.concatenate(passed)))
