"""Input waveforms, each defined once as a `Waveform` that the netlist and the reference solver both follow."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fracspice import limits
from fracspice.errors import InputError
from fracspice.quantities import Band, parse_band
from fracspice.schema import setting

# SPICE has no true jumps, so both engines ramp over this fraction of the shortest level.
EDGE = 1e-3


@dataclass(frozen=True)
class Tone:
    """amplitude·sin(phase) from `start` on, its frequency growing as frequency·exp(growth·(t − start))."""

    amplitude: float = 0.0
    frequency: float = 0.0
    growth: float = 0.0
    start: float = 0.0

    def __call__(self, time: np.ndarray) -> np.ndarray:
        elapsed = np.maximum(time - self.start, 0.0)
        stretched = np.expm1(self.growth * elapsed) / self.growth if self.growth else elapsed
        return self.amplitude * np.sin(2 * np.pi * self.frequency * stretched)


@dataclass(frozen=True, eq=False)
class Waveform:
    """Straight lines through (times, values), held flat outside them, plus a tone.

    `time_scale` is the shortest feature that a simulator must resolve. With `period`, the corners are those of an
    endless trapezoid train, which SPICE can write in one line. `notes` say what had to be assumed.
    """

    times: np.ndarray
    values: np.ndarray
    tone: Tone = Tone()
    time_scale: float = math.inf
    period: float | None = None
    notes: tuple[str, ...] = ()

    def __call__(self, time: ArrayLike) -> np.ndarray:
        time = np.asarray(time, dtype=float)
        level = np.interp(time, self.times, self.values)
        return level + self.tone(time) if self.tone.amplitude else level

    @property
    def keeps_varying(self) -> bool:
        """More than one step on and off."""
        return bool(self.tone.amplitude) or (len(self.times) > 4 and bool(np.ptp(self.values)))

    def packed(self) -> np.ndarray:
        """One array for compiled code: corner count, the tone's four numbers, the times, the values."""
        tone = self.tone
        head = [len(self.times), tone.amplitude, tone.frequency, tone.growth, tone.start]
        return np.concatenate([head, self.times, self.values])


@dataclass(frozen=True, kw_only=True)
class Stimulus:
    """Levels are in the unit of the design's input: amperes for the transistor neurons."""

    amplitude: float = setting(1.0, "A", "size of the input, on top of the offset")
    offset: float = setting(0.0, "A", "constant level, present from the start")
    delay: float = setting(0.0, "s", "time before the input begins", at_least=0)

    def waveform(self, stop: float) -> Waveform:
        raise NotImplementedError

    def _levels(self, starts: np.ndarray, levels: np.ndarray, shortest: float, period: float | None = None) -> Waveform:
        """Hold offset + amplitude·level from each start."""
        after = self.offset + self.amplitude * levels
        before = np.concatenate([[self.offset], after[:-1]])
        times = np.column_stack([starts, starts + EDGE * shortest]).ravel()
        return Waveform(times, np.column_stack([before, after]).ravel(), time_scale=shortest, period=period)

    def _steady(self, tone: Tone, highest_frequency: float) -> Waveform:
        return Waveform(np.zeros(1), np.array([self.offset]), tone, time_scale=0.1 / highest_frequency)

    def _repeats(self, stop: float, interval: float, key: str) -> int:
        count = max(stop - self.delay, 0) / interval + 1
        remedy = f"Raise stimulus.{key} or shorten transient.stop."
        limits.require_within(4 * count, limits.STIMULUS_POINTS, "Corners of the stimulus", remedy)
        return int(count)


@dataclass(frozen=True, kw_only=True)
class Step(Stimulus):
    duration: float | None = setting(None, "s", "length of the step; to the end of the run if not given", above=0)

    def waveform(self, stop: float) -> Waveform:
        if self.duration is not None:
            return self._levels(self.delay + np.array([0, self.duration]), np.array([1.0, 0.0]), self.duration)
        if self.delay == 0:
            return Waveform(np.zeros(1), np.array([self.offset + self.amplitude]))
        return Waveform(self.delay * np.array([1, 1 + 1e-7]), self.offset + np.array([0, self.amplitude]))


@dataclass(frozen=True, kw_only=True)
class Pulse(Stimulus):
    width: float = setting(unit="s", doc="length of each pulse", above=0)
    period: float = setting(unit="s", doc="time from one pulse to the next", above=0)
    count: int | None = setting(None, "", "number of pulses; endless if not given", at_least=1)

    def __post_init__(self) -> None:
        if self.width >= self.period:
            raise InputError(f"stimulus.width ({self.width:g} s) must be shorter than the period ({self.period:g} s).")

    def waveform(self, stop: float) -> Waveform:
        horizon = min(stop, self.delay + (self.count - 0.5) * self.period) if self.count else stop
        rises = self.delay + self.period * np.arange(self._repeats(horizon, self.period, "period"))
        starts = np.column_stack([rises, rises + self.width]).ravel()
        shortest = min(self.width, self.period - self.width)
        return self._levels(starts, np.tile([1.0, 0.0], len(rises)), shortest, None if self.count else self.period)


@dataclass(frozen=True, kw_only=True)
class Square(Stimulus):
    """Swings between offset + amplitude and offset − amplitude, high first."""

    period: float = setting(unit="s", doc="length of one cycle", above=0)
    duty: float = setting(0.5, "", "share of the cycle spent high", at_least=1e-3, at_most=0.999)

    def waveform(self, stop: float) -> Waveform:
        rises = self.delay + self.period * np.arange(self._repeats(stop, self.period, "period"))
        starts = np.column_stack([rises, rises + self.duty * self.period]).ravel()
        return self._levels(starts, np.tile([1.0, -1.0], len(rises)), min(self.duty, 1 - self.duty) * self.period)


@dataclass(frozen=True, kw_only=True)
class Sine(Stimulus):
    frequency: float = setting(unit="Hz", doc="frequency of the sine", above=0)

    def waveform(self, stop: float) -> Waveform:
        return self._steady(Tone(self.amplitude, self.frequency, start=self.delay), self.frequency)


@dataclass(frozen=True, kw_only=True)
class Chirp(Stimulus):
    """A sine that spends equal time in each octave of `band`, ending with the run."""

    band: Band = setting(unit="Hz", doc="first and last frequency, as [low, high]", parse=parse_band)

    def waveform(self, stop: float) -> Waveform:
        if self.delay >= stop:
            raise InputError(f"stimulus.delay ({self.delay:g} s) leaves no time for the chirp. Raise transient.stop.")
        low, high = self.band
        return self._steady(Tone(self.amplitude, low, math.log(high / low) / (stop - self.delay), self.delay), high)


@dataclass(frozen=True, kw_only=True)
class Noise(Stimulus):
    """Gaussian levels with standard deviation `amplitude`. A longer run extends the same sequence."""

    hold: float = setting(unit="s", doc="time for which each random level is held", above=0)
    seed: int = setting(0, "", "seed of the random levels", at_least=0)

    def waveform(self, stop: float) -> Waveform:
        count = self._repeats(stop, self.hold, "hold")
        levels = np.random.default_rng(self.seed).standard_normal(count)
        return self._levels(self.delay + self.hold * np.arange(count), levels, self.hold)


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples(Stimulus):
    """offset + amplitude·values, joined by straight lines, with the first sample at `delay`."""

    times: np.ndarray = field(repr=False)
    values: np.ndarray = field(repr=False)

    def waveform(self, stop: float) -> Waveform:
        times, values = np.asarray(self.times, dtype=float), np.asarray(self.values, dtype=float)
        if len(times) < 2 or times.shape != values.shape or not np.isfinite([times, values]).all():
            raise InputError("A sampled stimulus needs two or more finite values, with one time each.")
        if not (np.diff(times) > 0).all():
            raise InputError("The times of a sampled stimulus must rise from each sample to the next.")
        times = times - times[0] + self.delay
        used = max(2, int(np.searchsorted(times, stop)) + 1)
        times, values = times[:used], self.offset + self.amplitude * values[:used]
        limits.require_within(
            len(times), limits.STIMULUS_POINTS, "Samples in the stimulus", "Resample it more coarsely."
        )
        # Sharp edges are drawn with close pairs of samples; it is the longer of two neighbouring steps that counts.
        steps = np.diff(times)
        return Waveform(times, values, time_scale=10 * float(np.maximum(steps, np.roll(steps, 1)).min()))
