"""Choosing a spike threshold from the trace alone.

Spikes are all-or-none, so their count stays the same over a wide range of levels; the count for noise does not. The
threshold goes in the middle of that range. Every test here is a ratio, so the unit of the voltage does not matter.
"""

from dataclasses import dataclass

import numpy as np

from fracspice.measure.crossings import excursions
from fracspice.measure.waveform import why_not_spikes

HYSTERESIS_IN_NOISE = 7
_LEVELS = 64
_HYSTERESIS_LEVELS = 4
_CHUNK = 2**18
# White noise reaches 5.5 deviations either way in fifty million samples.
_LEAST_SWING_IN_NOISE = 12
_LEAST_STEADY_LEVELS = 10
_COUNT_SLACK = 0.03
_LEAST_SWING_OF_BIAS = 0.05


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
    noise = noise_level(time, voltage)
    if high - low < _LEAST_SWING_IN_NOISE * noise:
        return Choice(reason="nothing stands out from the noise")
    if high - low < _LEAST_SWING_OF_BIAS * abs(low):
        return Choice(reason="the signal stays near its resting level")

    step = (high - low) / _LEVELS
    slack = max(_HYSTERESIS_LEVELS, round(HYSTERESIS_IN_NOISE * noise / step))
    counts = _counts_by_level(_outline(voltage, low, step), slack)
    if not counts.any():
        return Choice(reason="the signal never rises and falls back")
    first, last = _steadiest(counts)
    if last - first < _least_width(counts[first]):
        return Choice(reason="its peaks are of all heights, not all-or-none")
    threshold = low + step * (first + last) / 2
    hysteresis = step * max(slack, (last - first) / 4)
    reason = why_not_spikes(time, voltage, threshold, hysteresis)
    return Choice(reason=reason) if reason else Choice(threshold, hysteresis)


def noise_level(time: np.ndarray, signal: np.ndarray) -> float:
    """The deviation of white noise, from how far the median sample lies off the line between its neighbours."""
    at = np.linspace(1, len(signal) - 2, np.clip(len(signal) - 2, 0, 20_000)).astype(int)
    at = at[time[at + 1] > time[at - 1]]
    share = (time[at] - time[at - 1]) / (time[at + 1] - time[at - 1])
    off_line = signal[at] - (1 - share) * signal[at - 1] - share * signal[at + 1]
    return float(np.median(np.abs(off_line)) / (0.6745 * np.sqrt(1.5))) if len(at) else 0.0


def _outline(voltage: np.ndarray, low: float, step: float) -> np.ndarray:
    """The sequence of levels that the voltage visits, one byte each."""
    pieces = []
    for start in range(0, len(voltage), _CHUNK):
        levels = ((voltage[start : start + _CHUNK] - low) / step).astype(np.int8)
        pieces.append(levels[np.append(True, levels[1:] != levels[:-1])])
    return np.concatenate(pieces)


def _counts_by_level(outline: np.ndarray, slack: int) -> np.ndarray:
    """How many times the signal rises through each level and falls `slack` levels below it."""
    counts = np.zeros(_LEVELS, dtype=int)
    for level in range(slack + 1, _LEVELS):
        _, ends = excursions(outline, level, slack)
        if len(ends):
            counts[level] = len(ends) - (outline[ends[-1] :].min() >= level - slack)
    return counts


def _steadiest(counts: np.ndarray) -> tuple[int, int]:
    """The run of levels with a near-constant count that is widest, favouring many spikes over one step or artefact."""
    runs = []
    for first in np.flatnonzero(counts):
        differs = np.abs(counts[first:] - counts[first]) > _COUNT_SLACK * counts[first]
        length = int(np.append(differs, True).argmax())
        score = length * np.log1p(counts[first])
        runs.append((length > _least_width(counts[first]), score, int(first), int(first) + length - 1))
    return max(runs)[2:]


def _least_width(count: int) -> float:
    """The fewer the peaks, the likelier that their count is steady by chance."""
    return _LEAST_STEADY_LEVELS * (1 + 2 / count)
