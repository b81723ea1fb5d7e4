"""The three-transistor neuron: the sodium channel above the membrane line, the rest below it."""

from collections.abc import Mapping

from fracspice.circuits.block import Block
from fracspice.exporters.drawings.captions import designator, element_lines
from fracspice.exporters.drawings.geometry import Box
from fracspice.exporters.drawings.hierarchy import part_names
from fracspice.exporters.drawings.sheet import Sheet
from fracspice.exporters.drawings.symbols import bipolar
from fracspice.exporters.drawings.text import width
from fracspice.fractional.network import Ladder

_PARTS = {"Cm", "RL", "R1", "R2", "R3", "R4", "Cn", "Q1", "Q2", "Q3"}
_GATE, _EK = -3.2, -6.2
_MEMORY = 19.2


def is_neuron(block: Block) -> bool:
    return part_names(block) - {"Xf"} == _PARTS


def neuron_sheet(block: Block, ladders: Mapping[str, Ladder]) -> Sheet:
    sheet = Sheet(block, "Three-transistor Hodgkin–Huxley neuron", "com", ["Ground is the pin com."])
    sheet.terminal("vm", (0, 0), "w")
    sheet.wire((0, 0), (12.6, 0))
    for name, x in (("Cm", 1.4), ("RL", 4.2)):
        sheet.between(name, (x, 0), (x, -5))
        sheet.earth((x, -5))
    sheet.frame(Box(0.6, -7.2, 6.8, -0.6), "Membrane", "sw")
    _sodium(sheet)
    _potassium(sheet)
    has_memory = "Xf" in part_names(block)
    if has_memory and len(block.part("Xf").nodes) > 2:
        _emulator(sheet)
        return sheet
    end = _memory(sheet, ladders) if has_memory else 18.8
    for net, y in (("vn", _GATE), ("ek", _EK)):
        sheet.wire((15.4, y), (end, y))
        sheet.terminal(net, (end, y), "e")
    return sheet


def _sodium(sheet: Sheet) -> None:
    collector, base, emitter = sheet.place("Q1", bipolar(sheet.block.part("Q1")), (6.2, 2.6), "e")
    sheet.wire((2.8, 0), (2.8, 2.6))
    sheet.between("R1", (2.8, 2.6), base)
    sheet.earth(emitter)
    sheet.wire(collector, (6.2, 4.2))
    collector, base, emitter = sheet.place("Q2", bipolar(sheet.block.part("Q2")), (11.2, 4.2), "e")
    sheet.between("R2", (6.2, 4.2), base)
    sheet.wire(collector, (11.2, 0))
    sheet.wire(emitter, (11.2, 6.4))
    sheet.terminal("ena", (11.2, 6.4), "n")
    sheet.frame(Box(0.6, 0.6, 13.8, 5.8), "Sodium channel")


def _potassium(sheet: Sheet) -> None:
    collector, base, emitter = sheet.place("Q3", bipolar(sheet.block.part("Q3")).mirrored(), (9.8, _GATE), "w")
    sheet.wire(collector, (9.8, 0))
    sheet.wire(emitter, (9.8, _EK), (15.4, _EK))
    sheet.wire(base, (15.4, _GATE))
    sheet.between("R4", (12.6, 0), (12.6, _GATE))
    sheet.between("R3", (12.6, _GATE), (12.6, _EK))
    sheet.between("Cn", (15.4, _GATE), (15.4, _EK))
    sheet.frame(Box(7.2, -7.2, 18, -0.6), "Potassium channel", "sw")


def _memory(sheet: Sheet, ladders: Mapping[str, Ladder]) -> float:
    """Draws Xf between the gate and the potassium supply, and returns where those two lines end."""
    part = sheet.block.part("Xf")
    model = part.model.name if isinstance(part.model, Block) else str(part.model)
    lines = (designator("Xf"), *(element_lines(ladders[model].element) if model in ladders else (model,)))
    sheet.between("Xf", (_MEMORY, _GATE), (_MEMORY, _EK), lines=lines)
    right = _MEMORY + max(width(lines) + 0.8, 3.4)
    sheet.frame(Box(18.4, -7.2, right, -0.6), "Fractional element", "sw")
    return right + 0.8


def _emulator(sheet: Sheet) -> None:
    """The two lines end at the emulator, so their terminals stand off them."""
    others = sheet.block.part("Xf").nodes[2:]
    box = Box(19.8, -7.2, 24, -7 + 0.8 * max(len(others), 6))
    side = [(box.right, box.top - 0.5 - 0.8 * index) for index in range(len(others))]
    sheet.subcircuit("Xf", box, [(box.left, _GATE), (box.left, _EK), *side], (designator("Xf"), "emulator"))
    for net, y, step in (("vn", _GATE, 1), ("ek", _EK, -1)):
        sheet.wire((15.4, y), (box.left, y))
        sheet.wire((18.9, y), (18.9, y + step))
        sheet.terminal(net, (18.9, y + step), "n" if step > 0 else "s")
    for net, (x, y) in zip(others, side, strict=True):
        sheet.wire((x, y), (x + 0.8, y))
        sheet.terminal(net, (x + 0.8, y), "e")
