"""[tolerance]: how far the parts of a build may be from their values, for Monte Carlo sweeps."""

from dataclasses import dataclass
from typing import Any

from fracspice.errors import InputError
from fracspice.quantities import parse_quantity
from fracspice.schema import setting


def _parse_share(value: object, name: str) -> float:
    share = parse_quantity(value, name)
    if not 0 <= share < 1:
        raise InputError(f'{name} must be a share from 0 to under 1, but is {value!r}. Write 5 % as 0.05 or "5%".')
    return share


def _parse_shares(value: object, name: str) -> dict[str, float]:
    if not isinstance(value, dict):
        raise InputError(f'{name} must be a table such as {{r3 = "0.1%"}}, but is {value!r}.')
    shares: dict[str, float] = {}
    for key, item in value.items():
        # TOML reads an unquoted parameters.r3 as a table inside the table.
        inner = {f"{key}.{k}": v for k, v in item.items()} if isinstance(item, dict) else {str(key): item}
        shares |= {part: _parse_share(share, f"{name}.{part}") for part, share in inner.items()}
    return shares


def _share(default: float, what: str) -> Any:
    return setting(default, "", f"relative tolerance of {what}", parse=_parse_share)


@dataclass(frozen=True)
class PartTolerances:
    resistors: float = _share(0.01, "resistors and conductances")
    capacitors: float = _share(0.05, "capacitors")
    element: float = _share(0.1, "the fractional element's c and rs")
    order: float = _share(0.01, "its alpha, unless that is 1")
    parts: dict[str, float] = setting({}, "", 'tolerances of single keys, as in {r3 = "0.1%"}', parse=_parse_shares)
    distribution: str = setting(
        "uniform", "", "uniform, or normal with the tolerance at 3σ", choices=("uniform", "normal")
    )
