"""What every method returns, and the verdict on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fracspice.estimators.validation import Validation
from fracspice.result import Result

MISFIT_LIMIT = 0.15
CONDITION_LIMIT = 1e6
HISTORY_POINTS = 400


@dataclass(frozen=True, eq=False)
class History:
    """Each parameter's estimate against `axis`: "time" for an adaptive law, "iteration" for a fit."""

    axis: str
    at: np.ndarray = field(repr=False)
    values: Mapping[str, np.ndarray] = field(repr=False)

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, float]], times: np.ndarray | None = None) -> "History":
        values = {name: np.array([row[name] for row in rows]) for name in rows[-1]}
        return cls("iteration", np.arange(len(rows)), values) if times is None else cls("time", times, values)


def history_samples(count: int) -> np.ndarray:
    """The samples, of `count`, at which an adaptive law's estimate is kept."""
    return np.unique(np.linspace(0, count - 1, HISTORY_POINTS).round().astype(np.int64))


@dataclass(frozen=True, eq=False, repr=False)
class Identification(Result):
    """`uncertainties` are standard errors. Use `parameters` only if the result `passed`.

    `condition` is how many times less the trace excites the worst combination of parameters than the best. `details`
    holds what only one method gives, and `assumed` the values that were taken as known.
    """

    kind = "identification"

    equations: str
    parameters: Mapping[str, float]
    uncertainties: Mapping[str, float]
    condition: float
    validation: Validation
    history: History
    assumed: Mapping[str, float] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    method: str = ""
    form: str = "default"
    source: str = ""
    tolerance: float = MISFIT_LIMIT
    _units: Mapping[str, str] = field(default_factory=dict)

    @property
    def fits(self) -> bool:
        return bool(self.validation.misfit <= self.tolerance)

    @property
    def undetermined(self) -> list[str]:
        """The parameters that lie within two standard errors of zero."""
        return [name for name, value in self.parameters.items() if not 2 * self.uncertainties[name] < abs(value)]

    @property
    def identifiable(self) -> bool:
        return bool(self.condition <= CONDITION_LIMIT and 2 * len(self.undetermined) <= len(self.parameters))

    @property
    def passed(self) -> bool:
        return self.fits and self.identifiable

    @property
    def verdict(self) -> str:
        check = self.validation
        if not self.fits:
            missed = f"by {check.misfit:.1%} {check.measure}" if check.misfit < 10 else "altogether"
            return (
                f"The model DOES NOT FIT. Its run misses the trace {missed}, against a limit of "
                f"{100 * self.tolerance:.3g}%. Do not use these values."
            )
        if not self.identifiable:
            return (
                "NOT IDENTIFIABLE. The model follows the trace, but so would other values. "
                "Use a richer input or a longer trace, or estimate fewer parameters."
            )
        if self.undetermined:
            return f"The model fits, but the trace does not tell {', '.join(self.undetermined)} from zero."
        return "The model fits."

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:.5g}" for name, value in list(self.parameters.items())[:6])
        return f"Identification({self.method!r}, passed={self.passed}{values})"

    def _summary(self) -> dict[str, Any]:
        check = self.validation
        return {
            "method": self.method,
            "form": self.form,
            "source": self.source,
            "passed": self.passed,
            "verdict": self.verdict,
            "equations": self.equations,
            "parameters": dict(self.parameters),
            "uncertainties": dict(self.uncertainties),
            "assumed": dict(self.assumed),
            "excitation": {
                "identifiable": self.identifiable,
                "condition": self.condition,
                "limit": CONDITION_LIMIT,
                "undetermined": self.undetermined,
            },
            "validation": {
                "fits": self.fits,
                "misfit": check.misfit,
                "limit": self.tolerance,
                "rms": check.rms,
                "fit_percent": check.fit_percent,
                "signals": list(check.names),
                "samples": len(check.time),
            },
            **self.details,
            "notes": list(self.notes),
            "history": {
                self.history.axis: self.history.at.tolist(),
                **{name: values.tolist() for name, values in self.history.values.items()},
            },
        }


def with_notes(found: Identification, *notes: str) -> Identification:
    return replace(found, notes=(*found.notes, *notes))


def published_estimate(best: Identification, history: History, validation: Validation) -> Identification:
    """Where a published law's `history` ends. Its distance from the `best` fit is part of its error."""
    final = {name: float(history.values[name][-1]) for name in best.parameters}
    errors = {n: float(np.hypot(best.uncertainties[n], final[n] - best.parameters[n])) for n in final}
    found = replace(best, parameters=final, uncertainties=errors, history=history, validation=validation)
    return with_notes(found, "Each uncertainty includes the distance from the default form's estimate.")
