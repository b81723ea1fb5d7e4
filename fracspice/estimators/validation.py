"""The fitted model run on its own, set against the samples."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fracspice.trace import Trace


@dataclass(frozen=True, eq=False)
class Validation:
    """`measured` and `modelled` have a row for each of `names`.

    `curve` is the whole run where the samples are too few to draw it. `stated_misfit` replaces the usual measure where
    that does not apply, and `measure` says what the misfit is a share of.
    """

    time: np.ndarray = field(repr=False)
    names: tuple[str, ...]
    measured: np.ndarray = field(repr=False)
    modelled: np.ndarray = field(repr=False)
    description: str = "One run of the fitted model over the whole trace."
    curve: Trace | None = None
    stated_misfit: float | None = None
    measure: str = "of the signal's standard deviation, noise aside"

    @cached_property
    def residual(self) -> np.ndarray:
        return self.measured - self.modelled

    @cached_property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.residual**2)))

    @cached_property
    def _spread(self) -> float:
        return float(np.sqrt(self.measured.var(axis=1).mean()))

    @property
    def fit_percent(self) -> float:
        """FIT = 100·(1 − ‖y − ŷ‖/‖y − mean y‖)."""
        return 100 * (1 - self.rms / self._spread)

    @cached_property
    def misfit(self) -> float:
        """The part of the residual that is not white noise, as a share of the signal's standard deviation."""
        if self.stated_misfit is not None:
            return self.stated_misfit
        if not self.rms < 0.9 * self._spread:
            # A residual as large as the signal is no fit, however white it is.
            return self.rms / self._spread
        shared = np.mean(self.residual[:, 1:] * self.residual[:, :-1])
        chance = 3 * self.rms**2 / np.sqrt(self.residual.size)
        return float(np.sqrt(max(shared - chance, 0.0)) / self._spread)

    def as_trace(self) -> Trace:
        modelled = (f"{name}_model" for name in self.names)
        signals = dict(zip([*self.names, *modelled], [*self.measured, *self.modelled], strict=True))
        return Trace(self.time, signals, source="validation")
