"""What is written beside parts and nets."""

import re

from fracspice.circuits.block import Block, DeviceModel, Part
from fracspice.exporters.drawings.text import Line, Sub, Sup
from fracspice.fractional.element import FractionalElement
from fracspice.quantities import format_quantity

_UNITS = {"R": "Ω", "C": "F", "L": "H", "V": "V", "I": "A", "G": "S"}
# SPICE ignores case, so these are still the netlist's names.
_NETS = {"ena": ("E", "Na"), "ek": ("E", "K"), "vdd": ("V", "DD"), "vss": ("V", "SS")}


def quantity(value: float, unit: str = "", digits: int = 4) -> str:
    return format_quantity(value, unit, digits).replace("-", "−")


def designator(name: str) -> Line:
    # The X of a transistor or a cell that is a subcircuit comes before its usual letters.
    stem = next((len(stem) for stem in ("XM", "XSC") if name.startswith(stem)), 1)
    return name[:stem], Sub(name[stem:])


def net_name(net: str) -> Line:
    if net in _NETS:
        return _NETS[net][0], Sub(_NETS[net][1])
    return ("V", Sub(net[1:])) if re.fullmatch(r"v[mn]\d*|vpos|vneg", net) else net


def value_lines(part: Part) -> tuple[Line, ...]:
    if "w" in part.options and "l" in part.options:
        return (f"{part.options['w'] * 1e6:.4g}/{part.options['l'] * 1e6:.4g}",)
    if isinstance(part.model, DeviceModel | Block):
        return (re.sub(r"^[QD](?=\dN)", "", part.model.name),)
    if isinstance(part.value, str | None):
        return (part.model,) if part.model else ()
    return (quantity(part.value, _UNITS.get(part.kind, "")),)


def caption(part: Part) -> tuple[Line, ...]:
    return designator(part.name), *value_lines(part)


def element_lines(element: FractionalElement) -> tuple[Line, ...]:
    exponent = ("·s", Sup("α−1")) if element.alpha < 1 else ()
    resistors = (("s", element.rs), ("leak", element.leakage))
    return (
        f"α = {element.alpha:.4g}",
        (f"C = {quantity(element.c, 'F')}", *exponent),
        *(("R", Sub(name), f" = {quantity(value, 'Ω')}") for name, value in resistors if value),
    )


def listed(lines: tuple[Line, ...]) -> Line:
    """Several lines as one, with commas between."""
    return tuple(run for line in lines for run in (", ", *((line,) if isinstance(line, str) else line)))[1:]
