"""The board that makes the derivator a two-terminal element: follower, attenuator, chip and current pump in a loop."""

from fracspice.circuits.block import Block
from fracspice.exporters.drawings.captions import designator
from fracspice.exporters.drawings.geometry import Box, Point
from fracspice.exporters.drawings.hierarchy import part_names
from fracspice.exporters.drawings.sheet import Sheet
from fracspice.exporters.drawings.symbols import opamp
from fracspice.exporters.drawings.text import SMALL, Label

_RESISTORS = {f"R{stage}{number}" for stage in ("att", "pump") for number in range(1, 5)}
_PARTS = {"Xsense", "Xatt", "Xchip", "Xpump", "Rsense", *_RESISTORS}
_SENSED, _RETURN = -4.5, -5.4


def is_emulator(block: Block) -> bool:
    return part_names(block) == _PARTS and len(block.part("Xchip").nodes) == 5


def emulator_sheet(block: Block) -> Sheet:
    sheet = Sheet(block, "Emulator: the derivator as a fractional capacitor from a to b", "com")
    sheet.notes.append("Ground is the pin com. The op-amps are off the chip, and run from the pins vpos and vneg.")
    plus, minus, out = _opamp(sheet, "Xsense", (2, -0.5))
    sheet.terminal("a", (0, -1), "w")
    sheet.wire((0, -1), plus)
    sheet.wire(minus, (1.4, 0), (1.4, 1), (4.4, 1), (4.4, -0.5))

    first, second, base, attenuated = _difference(sheet, "att", 9, 0)
    sheet.terminal("b", (0, 2), "w")
    sheet.wire((0, 2), (5.2, 2), (5.2, 0.5), second)
    sheet.wire(out, first)
    sheet.terminal("level", base, "e")

    first, second, base, drive = _difference(sheet, "pump", 21.8, -0.5)
    sheet.terminal("zero", first, "w")
    sheet.wire(base, (base[0], _SENSED), (4.4, _SENSED), (4.4, -0.5))
    sheet.wire(drive, (25.2, -0.5))
    sheet.between("Rsense", (25.2, -0.5), (25.2, _RETURN))
    sheet.wire((25.2, _RETURN), (0.8, _RETURN), (0.8, -1))

    _chip(sheet, attenuated, second)
    for x, heading in ((2.9, "Follower"), (8.8, "Attenuator"), (14.6, "Chip"), (21.6, "Howland current pump")):
        sheet.labels.append(Label((x, 3.6), (heading,), "n", SMALL, muted=True))
    return sheet


def _opamp(sheet: Sheet, name: str, at: Point) -> tuple[Point, ...]:
    sheet.labels.append(Label((at[0] + 0.85, at[1] - 0.65), (designator(name),), "se"))
    return sheet.place(name, opamp(), at, "", (), {3: "vpos", 4: "vneg"})


def _difference(sheet: Sheet, stage: str, x: float, y: float) -> tuple[Point, Point, Point, Point]:
    """Returns the added input, the subtracted input, the base and the output."""
    plus, minus, out = _opamp(sheet, f"X{stage}", (x, y))
    first, second, base, end = (x - 3.4, y - 0.5), (x - 3.4, y + 0.5), (x - 0.7, y - 3.4), (x + 2.5, y)
    sheet.between(f"R{stage}1", first, (x - 0.7, y - 0.5), "s")
    sheet.between(f"R{stage}2", (x - 0.7, y - 1.2), base)
    sheet.between(f"R{stage}3", second, (x - 0.7, y + 0.5))
    sheet.between(f"R{stage}4", (x - 0.7, y + 1.8), (x + 2.5, y + 1.8))
    sheet.wire(plus, (x - 0.7, y - 0.5), (x - 0.7, y - 1.2))
    sheet.wire(minus, (x - 0.7, y + 0.5), (x - 0.7, y + 1.8))
    sheet.wire((x + 2.5, y + 1.8), end, out)
    return first, second, base, end


def _chip(sheet: Sheet, source: Point, load: Point) -> None:
    pins = chip_in, chip_out, ref, vdd, vss = (12.6, 0), (16.6, 0), (13.8, -1.4), (14.6, 1.4), (15.4, -1.4)
    sheet.subcircuit("Xchip", Box(12.6, -1.4, 16.6, 1.4), pins, (designator("Xchip"), "derivator"))
    sheet.wire(source, chip_in)
    sheet.wire(chip_out, load)
    sheet.wire(ref, (13.8, -2.2))
    sheet.terminal("ref", (13.8, -2.2), "s")
    sheet.supply("vdd", vdd)
    sheet.earth(vss)
