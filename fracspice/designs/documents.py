"""The results of the commands that only list or write designs."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fracspice.designs.design import Design
from fracspice.result import Result


@dataclass(frozen=True, repr=False)
class Catalogue(Result):
    """`designs` maps each built-in name to its `level`, `summary` and `presets`."""

    kind = "catalogue"

    designs: dict[str, dict[str, Any]]

    def __repr__(self) -> str:
        return f"Catalogue({list(self.designs)})"

    def _summary(self) -> dict[str, Any]:
        return {"designs": [{"name": name, **entry} for name, entry in self.designs.items()]}


@dataclass(frozen=True)
class Document(Result):
    """A netlist or a design file. `str()` of it is its text. A netlist of the user's own has no `design`."""

    kind = "document"

    design: Design | None
    text: str = field(repr=False)
    path: Path | None = None
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.text

    def _summary(self) -> dict[str, Any]:
        return {"path": self.path, "text": self.text, "notes": self.notes}
