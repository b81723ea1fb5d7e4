"""α, C and Rs of the transistor neuron's fractional element, from its membrane voltage and input current alone.

The element is hidden behind the potassium gate, and shows in when the spikes come. So the neuron's equations are solved
with trial values, and the times between edges of its spikes are matched to the trace's.
"""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from fracspice import progress
from fracspice.errors import InputError, SolverError
from fracspice.estimators.descent import Linearised, descend
from fracspice.estimators.holds import cell_means, holds, midpoints
from fracspice.estimators.identification import History, Identification
from fracspice.estimators.record import Record
from fracspice.estimators.request import KnownNeuron, Request
from fracspice.estimators.uncertainty import condition, covariance, standard_errors
from fracspice.estimators.validation import Validation
from fracspice.fractional.element import FractionalElement
from fracspice.measure import SpikeTrain, find_spikes
from fracspice.models.transistor_neuron import solve
from fracspice.stimuli import Waveform

EQUATIONS = "the transistor neuron, with Z = rs + 1/(c·s^alpha) across Cn"
MISFIT_LIMIT = 0.005
_LEAST_SPIKES = 10
_SEARCHED_SPIKES = 16
_DESCENTS = 2
_STRETCHES = 8
_CORNERS_PER_SPIKE = 6
# Starts: α, then C over Cn, then Rs over R3.
_GRID = ((0.45, 0.75, 0.95), (3, 10, 30, 100), (0.03, 0.15, 0.6, 2.5))
_BOUNDS = ((0.05, -8, -8), (1, 12, 8))
_STEP = 0.03
_GROUPS = 12
# A step must promise to lower the squared errors by more than the solver's jitter could.
_ENOUGH = 1e-4**2
_LEAST_JITTER = 3e-4
# ngspice at its usual settings shifts every interval and width by up to this, which no number of spikes averages out.
_COMMON_ERROR = 1e-3


@dataclass(frozen=True, eq=False)
class _Timing:
    """Values are (α, log C/Cn, log Rs/R3). Errors are in the logarithms of each spike's width and next interval."""

    neuron: KnownNeuron
    current: Waveform
    train: SpikeTrain
    count: int
    _runs: dict[tuple[float, ...], np.ndarray] = field(default_factory=dict)

    def element(self, values: np.ndarray) -> FractionalElement:
        parts = self.neuron.parts
        c, rs = np.exp(values[1:]) * [parts.cn, parts.r3]
        return FractionalElement(float(values[0]), float(c), float(rs), self.neuron.precharge)

    def features(self, train: SpikeTrain) -> np.ndarray:
        """Intervals and widths, with NaN for those that never came."""
        known = min(self.count, max(train.count - 1, 0))
        features = np.full((2, self.count), np.nan)
        features[:, :known] = train.intervals[:known], train.widths[:known]
        return features

    def modelled(self, values: np.ndarray) -> np.ndarray:
        neuron, train = self.neuron, self.train
        # Long enough for a slower neuron to fire as often.
        stop = train.times[self.count] * (1.1 if self.count > _SEARCHED_SPIKES else 1.5)
        try:
            run = solve(neuron.parts, self.element(values), self.current, stop, neuron.celsius)
        except SolverError:
            return self.features(SpikeTrain())
        return self.features(find_spikes(run.time, run["vm"], threshold=train.threshold, hysteresis=train.hysteresis))

    def errors(self, values: np.ndarray) -> np.ndarray:
        """Spikes × (interval, width). One that is missing or far out counts as a factor of e."""
        key = (self.count, *values)
        if key not in self._runs:
            ratios = np.log(self.features(self.train) / self.modelled(values))
            self._runs[key] = np.clip(np.nan_to_num(ratios, nan=1.0), -1, 1).T
        return self._runs[key]

    def whitened(self, values: np.ndarray) -> np.ndarray:
        """The errors of groups of spikes, with what all have in common given only the weight that it deserves.

        Single spikes would bury the slopes in the solver's own jitter. Groups grow, as the neuron changes ever less.
        """
        errors = self.errors(np.clip(values, *_BOUNDS))
        kept = 1 / np.sqrt(1 + self.count * (_COMMON_ERROR / self._jitter) ** 2)
        edges = np.unique((self.count * np.linspace(0, 1, _GROUPS + 1) ** 2).round().astype(int))
        sums = np.add.reduceat(errors - (1 - kept) * errors.mean(axis=0), edges[:-1])
        return (sums / np.sqrt(np.diff(edges))[:, None]).ravel()

    def squares(self, values: np.ndarray) -> float:
        return float(np.sum(self.whitened(values) ** 2))

    def __call__(self, values: np.ndarray) -> Linearised:
        values = np.clip(values, *_BOUNDS)
        errors = self.whitened(values)
        below, above = (np.clip(values + sign * _STEP * np.eye(3), *_BOUNDS) for sign in (-1, 1))
        changes = [self.whitened(low) - self.whitened(high) for low, high in zip(below, above, strict=True)]
        jacobian = np.array(changes) / np.diag(above - below)[:, None]
        return Linearised(values, float(errors @ errors), len(errors), jacobian @ jacobian.T, (jacobian @ errors)[None])

    def descend(self, start: np.ndarray, steps: int) -> tuple[Linearised, list[np.ndarray]]:
        return descend(self, start, steps, cost=self.squares, enough=_ENOUGH)

    @cached_property
    def _jitter(self) -> float:
        """How much intervals vary from one spike to the next."""
        return max(float(np.median(np.abs(np.diff(np.log(self.train.intervals), 2)))) / 1.65, _LEAST_JITTER)


def default(record: Record, request: Request) -> Identification:
    neuron = request.neuron or KnownNeuron()
    whole = _timing(record, neuron)
    timing = replace(whole, count=min(whole.count, _SEARCHED_SPIKES))
    starts = [np.array([alpha, np.log(c), np.log(rs)]) for alpha, c, rs in product(*_GRID)]
    with progress.task("identify") as advance, progress.shown_by(progress.silent):
        starts.sort(key=lambda values: np.sum(timing.errors(values) ** 2))
        best, path = min((timing.descend(start, 8) for start in starts[:_DESCENTS]), key=lambda end: end[0].cost)
        while timing.count < whole.count:
            advance(timing.count / whole.count)
            timing = replace(whole, count=min(whole.count, 4 * timing.count))
            best, steps = timing.descend(best.values, 15)
            path += steps[1:]
        errors = timing.errors(best.values)
        modelled = np.nan_to_num(timing.modelled(best.values))

    def named(values: np.ndarray) -> dict[str, float]:
        element = whole.element(values)
        return {"alpha": element.alpha, "c": element.c, "rs": element.rs}

    variance = max(best.variance, _LEAST_JITTER**2)
    # Means over stretches, in which the jitter of sampled edges cancels.
    stretches = np.array_split(errors, min(_STRETCHES, whole.count // 4))
    validation = Validation(
        whole.train.times[: whole.count] + record.time[0],
        ("interval", "width"),
        whole.features(whole.train),
        modelled,
        "Each spike's width and the interval after it, in seconds, from one run of the fitted neuron.",
        stated_misfit=float(np.sqrt(np.mean([stretch.mean(axis=0) ** 2 for stretch in stretches]))),
        measure="in its intervals and widths",
    )
    return Identification(
        EQUATIONS,
        named(best.values),
        standard_errors(named, best.values, covariance(best.information, variance)),
        condition(best.information),
        validation,
        History.of([named(values) for values in path]),
        assumed={**asdict(neuron.parts), "precharge": neuron.precharge, "temperature": neuron.celsius},
        notes=("The trace is taken to begin at switch-on, with the parts as assumed. Give others with --design.",),
        tolerance=MISFIT_LIMIT,
    )


def _timing(record: Record, neuron: KnownNeuron) -> _Timing:
    if record.input is None and neuron.current is None:
        raise InputError(
            "circuit needs the input current, but the trace has none. Add a column i, or name the design that gives "
            "the stimulus, as in --design hh-supercap."
        )
    time, voltage = record.time - record.time[0], record.outputs[0]
    # Half way up, where coarse samples move a steep edge as often one way as the other.
    train = find_spikes(time, voltage, threshold=float(voltage.min() + np.ptp(voltage) / 2))
    if train.count < _LEAST_SPIKES:
        raise InputError(f"Too few spikes: {train.count}. circuit needs at least {_LEAST_SPIKES}; record for longer.")
    if record.input is None and neuron.current:
        return _Timing(neuron, neuron.current, train, train.count - 1)
    hold = holds(record)[0]
    current, edges = hold.waveform(time), np.linspace(0, time[-1], _CORNERS_PER_SPIKE * train.count)
    if len(current.times) > 2 * len(edges):
        # The solver restarts at each corner, so a smooth or noisy current is averaged down to a few.
        current = Waveform(midpoints(edges), cell_means(time, hold.means, edges))
    return _Timing(neuron, current, train, train.count - 1)
