"""[fractional] and [ladder] of the equation-level designs."""

from dataclasses import dataclass
from typing import ClassVar

from fracspice.designs.sections.ladder import LadderSettings
from fracspice.errors import InputError
from fracspice.quantities import parse_order
from fracspice.schema import setting


def _parse_names(value: object, name: str) -> tuple[str, ...]:
    items = value.strip("[]").split(",") if isinstance(value, str) else value
    if not isinstance(items, list | tuple) or not items or not all(isinstance(item, str) for item in items):
        raise InputError(f'{name} must name one or more variables, as in ["vm"], but is {value!r}.')
    return tuple(item.strip() for item in items)


@dataclass(frozen=True)
class Orders:
    alpha: float = setting(0.9, "", "order, in (0, 1]", parse=parse_order)
    states: tuple[str, ...] = setting(("vm",), "", "variables of that order; the rest have order 1", parse=_parse_names)


@dataclass(frozen=True)
class FineLadder(LadderSettings):
    """The designs set a phase_tol finer than preferred values can meet, so choosing a series drops it."""

    replaces: ClassVar = {**LadderSettings.replaces, "series": ("phase_tol",)}
