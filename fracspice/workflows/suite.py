"""Several designs verified in turn. An error in one is its outcome, and the rest go on."""

import re
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from fracspice.errors import FracspiceError
from fracspice.result import Result
from fracspice.workflows.verify import Verification

_LONGEST_NAME = 60


@dataclass(frozen=True)
class Outcome:
    """Either a `result`, with the `folder` of its files if it was written, or an `error`."""

    name: str
    result: Verification | None
    error: FracspiceError | None
    folder: Path | None
    seconds: float

    @property
    def exit_status(self) -> int:
        return self.error.exit_status if self.error else int(not (self.result and self.result.passed))

    @property
    def passed(self) -> bool:
        return self.exit_status == 0

    @property
    def verdict(self) -> str:
        return self.result.verdict if self.result else f"ERROR. {self.error}"

    def to_dict(self) -> dict[str, Any]:
        found = self.result.to_dict() if self.result else {"passed": False, "error": str(self.error)}
        return {"name": self.name, "exit_status": self.exit_status, "folder": self.folder, **found}


@dataclass(frozen=True, repr=False)
class Suite(Result):
    """What `verify_all` found: one outcome for each design, in the order given."""

    kind = "suite"

    outcomes: tuple[Outcome, ...]

    @property
    def exit_status(self) -> int:
        return max(outcome.exit_status for outcome in self.outcomes)

    @property
    def passed(self) -> bool:
        return self.exit_status == 0

    @property
    def verdict(self) -> str:
        good = sum(outcome.passed for outcome in self.outcomes)
        errors = sum(outcome.error is not None for outcome in self.outcomes)
        counts = {"passed": good, "failed": len(self.outcomes) - good - errors, "could not be run": errors}
        tally = ", ".join(f"{number} {what}" for what, number in counts.items() if number)
        return f"{'PASSED' if self.passed else 'FAILED'}. {tally}."

    def __repr__(self) -> str:
        return f"Suite({[outcome.name for outcome in self.outcomes]}, passed={self.passed})"

    def _summary(self) -> dict[str, Any]:
        designs = [outcome.to_dict() for outcome in self.outcomes]
        return {"passed": self.passed, "verdict": self.verdict, "exit_status": self.exit_status, "designs": designs}


def attempt(name: str, verify: Callable[[], Verification], folder: Path | None) -> Outcome:
    started = time.perf_counter()
    try:
        return Outcome(name, verify(), None, folder, time.perf_counter() - started)
    except FracspiceError as error:
        return Outcome(name, None, error, None, time.perf_counter() - started)


def folder_names(titles: Iterable[str]) -> list[str]:
    """A plain name for each title, distinct even where file names ignore case."""
    names: dict[str, str] = {}
    for title in titles:
        plain = re.sub(r"[^\w-]+", "-", title)[:_LONGEST_NAME].strip("-") or "design"
        numbered = (f"{plain}-{number}" if number > 1 else plain for number in count(1))
        name = next(name for name in numbered if name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())
