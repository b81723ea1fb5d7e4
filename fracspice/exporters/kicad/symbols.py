"""Schematic symbols, in grid steps with y up. Their pins lie where those of KiCad's symbols of the same names do."""

from dataclasses import dataclass

from fracspice.exporters.hardware.catalogue import Product
from fracspice.exporters.kicad.syntax import Point, block, numbers, quoted

GRID = 2.54
FONT = "(font (size 1.27 1.27))"


@dataclass(frozen=True)
class Pin:
    """`at` is the end that a wire joins, and `angle` points from there to the body."""

    name: str
    at: Point
    angle: int
    length: float


_TRANSISTOR_PINS = {"C": Pin("C", (1, 2), 270, 1), "B": Pin("B", (-2, 0), 0, 2.25), "E": Pin("E", (1, -2), 90, 1)}


def pins(product: Product) -> list[Pin]:
    """Pad by pad."""
    if product.terminals:
        return [_TRANSISTOR_PINS[terminal] for terminal in product.terminals]
    if product.symbol.startswith("Connector"):
        count = len(product.package.pads)
        return [Pin(f"Pin_{index + 1}", (-2, (count - 1) // 2 - index), 0, 1.5) for index in range(count)]
    length = 0.5 if product.symbol == "Device:R" else 1.25
    return [Pin("~", (0, 1.5), 270, length), Pin("~", (0, -1.5), 90, length)]


def on_sheet(*steps: float) -> str:
    return numbers(*(GRID * step for step in steps))


def symbol_text(product: Product, prefix: str) -> str:
    name = product.symbol.partition(":")[2]
    pin_lines = [
        f"(pin passive line (at {on_sheet(*pin.at)} {pin.angle}) (length {on_sheet(pin.length)}) "
        f'(name {quoted(pin.name)} (effects {FONT})) (number "{pad}" (effects {FONT})))'
        for pad, pin in enumerate(pins(product), 1)
    ]
    hidden = "(pin_numbers hide) " if product.symbol.startswith("Device") else ""
    return block(
        f"symbol {quoted(product.symbol)} {hidden}(pin_names (offset 1.016) hide) (in_bom yes) (on_board yes)",
        [
            f'(property "Reference" {quoted(prefix)} (id 0) (at 0 0 0) (effects {FONT}))',
            f'(property "Value" {quoted(name)} (id 1) (at 0 0 0) (effects {FONT}))',
            block(f"symbol {quoted(f'{name}_0_1')}", _body(product)),
            block(f"symbol {quoted(f'{name}_1_1')}", pin_lines),
        ],
    )


def _body(product: Product) -> list[str]:
    if product.terminals:
        outward = product.description.startswith("NPN")
        arrow = [(0.95, -0.93), (0.55, -0.78), (0.8, -0.52)] if outward else [(0.4, -0.34), (0.8, -0.5), (0.55, -0.76)]
        return [
            f"(circle (center {on_sheet(0.45, 0)}) (radius {on_sheet(1.15)}) {_paint()})",
            _line((0.25, 0.7), (0.25, -0.7), width=0.45),
            _line((0.25, 0.2), (1, 1)),
            _line((0.25, -0.2), (1, -1)),
            _line(*arrow, arrow[0], fill="outline"),
        ]
    if product.symbol.startswith("Connector"):
        rows = [pin.at[1] for pin in pins(product)]
        return [_box(0.5, rows[0] + 0.5, rows[-1] - 0.5, "background")]
    if product.symbol == "Device:R":
        return [_box(0.4, 1, -1, "none")]
    plates = [_line((-0.8, y), (0.8, y), width=0.45) for y in (0.25, -0.25)]
    plus = [_line((-0.8, 0.8), (-0.3, 0.8)), _line((-0.55, 0.55), (-0.55, 1.05))]
    return plates + plus * product.package.polarised


def _paint(width: float = 0.25, fill: str = "none") -> str:
    return f"(stroke (width {width}) (type default) (color 0 0 0 0)) (fill (type {fill}))"


def _line(*points: Point, width: float = 0.2, fill: str = "none") -> str:
    return f"(polyline (pts {' '.join(f'(xy {on_sheet(*point)})' for point in points)}) {_paint(width, fill)})"


def _box(half_width: float, top: float, bottom: float, fill: str) -> str:
    return f"(rectangle (start {on_sheet(-half_width, top)}) (end {on_sheet(half_width, bottom)}) {_paint(fill=fill)})"
