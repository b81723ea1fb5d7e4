"""Two neurons as boxes, and between them the two synapses in full, one the mirror image of the other."""

from fracspice.circuits.block import Block
from fracspice.exporters.drawings.captions import designator, value_lines
from fracspice.exporters.drawings.geometry import Box, around
from fracspice.exporters.drawings.hierarchy import opened, part_names
from fracspice.exporters.drawings.sheet import Sheet
from fracspice.exporters.drawings.symbols import bipolar
from fracspice.exporters.drawings.text import Line

_SYNAPSE = {"Rin", "Roff", "Cs", "Qs", "Rout"}
# The two membrane lines stand this far to either side of the middle.
_BUS = 7.4
_UPPER, _LOWER = 4.0, -3.6


def is_pair(block: Block) -> bool:
    return (
        part_names(block) == {"Xn1", "Xn2", "Xs12", "Xs21"}
        and all(part_names(block.part(name).model) == _SYNAPSE for name in ("Xs12", "Xs21"))
        and all(len(block.part(name).nodes) == 5 for name in ("Xn1", "Xn2"))
    )


def pair_sheet(block: Block) -> Sheet:
    notes: list[Line] = ["Ground is the pin com. The neuron has a sheet of its own."]
    sheet = Sheet(opened(opened(block, "Xs12", "_s12"), "Xs21", "_s21"), "Pair of neurons", "com", notes)
    _neuron(sheet, "Xn1", "vm", "vn", -1)
    _neuron(sheet, "Xn2", "vm2", "vn2", 1)
    _synapse(sheet, "s12", _UPPER, 1)
    _synapse(sheet, "s21", _LOWER, -1)
    return sheet


def _neuron(sheet: Sheet, name: str, membrane: str, gate: str, side: int) -> None:
    inner, outer, middle = side * 8.4, side * 12.0, side * 10.2
    box = around([(inner, -0.6), (outer, 2.6)])
    pins = [(inner, 1), (outer, 1), (middle, box.top), (middle - 0.8, box.bottom), (middle + 0.8, box.bottom)]
    sheet.subcircuit(name, box, pins, (designator(name), "neuron"))
    vm, vn, ena, ek, com = pins
    # The synapse that leaves this neuron meets its line at the base's level, and the other at the collector's.
    top, bottom = (_UPPER, _LOWER + 1.4) if side < 0 else (_UPPER + 1.4, _LOWER)
    sheet.wire((side * _BUS, bottom), (side * _BUS, top), (side * _BUS, 7.3))
    sheet.terminal(membrane, (side * _BUS, 7.3), "n")
    sheet.wire(vm, (side * _BUS, 1))
    sheet.wire(vn, (outer + side * 0.7, 1))
    sheet.terminal(gate, (outer + side * 0.7, 1), "w" if side < 0 else "e")
    sheet.supply("ena", ena)
    sheet.supply("ek", ek, "s")
    sheet.earth(com)


def _synapse(sheet: Sheet, instance: str, y: float, way: int) -> None:
    """The signal runs rightward if `way` is 1, and leftward if it is −1."""

    def part(name: str) -> tuple[str, tuple[Line, ...]]:
        return f"{name}_{instance}", (designator(name), *value_lines(sheet.block.part(f"{name}_{instance}")))

    def between(name: str, start: tuple[float, float], end: tuple[float, float], side: str) -> None:
        name, lines = part(name)
        sheet.between(name, (way * start[0], start[1]), (way * end[0], end[1]), side, lines)

    ahead, rail = "e" if way > 0 else "w", y - 2.6
    name, lines = part("Qs")
    symbol = bipolar(sheet.block.part(name))
    collector, base, emitter = sheet.place(name, symbol if way > 0 else symbol.mirrored(), (way * 3, y), ahead, lines)
    between("Rin", (-_BUS, y), (-3.4, y), "n")
    between("Roff", (-3.4, y), (-3.4, rail), ahead)
    between("Cs", (-0.4, y), (-0.4, rail), ahead)
    between("Rout", (_BUS, y + 1.4), (3, y + 1.4), "n")
    sheet.wire((way * -3.4, y), base)
    sheet.wire(collector, (way * 3, y + 1.4))
    sheet.wire(emitter, (way * 3, rail), (way * -3.4, rail))
    sheet.supply("ek", (way * -0.4, rail), "s")
    heading = f"Synapse X{instance}, from neuron {instance[1]} to {instance[2]}"
    sheet.frame(Box(-6.8, rail - 1.4, 6.8, y + 3.1), heading, "nw" if way > 0 else "ne")
