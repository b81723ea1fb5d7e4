"""The three-transistor neuron: the sodium channel above the membrane line, the rest below it."""

from collections.abc import Mapping

from fracspice.circuits.block import Block, DeviceModel
from fracspice.exporters.drawings.captions import designator, element_lines
from fracspice.exporters.drawings.geometry import Box
from fracspice.exporters.drawings.sheet import Sheet
from fracspice.exporters.drawings.symbols import Symbol, bipolar
from fracspice.exporters.drawings.text import width
from fracspice.fractional.network import Ladder

PARTS = frozenset({"Cm", "RL", "R1", "R2", "R3", "R4", "Cn", "Q1", "Q2", "Q3"})
_GATE, _EK = -3.2, -6.2
_MEMORY = 19.2


def neuron_sheet(block: Block, ladders: Mapping[str, Ladder]) -> Sheet:
    sheet = Sheet(block, "Three-transistor Hodgkin–Huxley neuron", "com", ["Ground is the pin com."])
    sheet.terminal("vm", (0, 0), "w")
    sheet.wire((0, 0), (12.6, 0))
    for name, x in (("Cm", 1.4), ("RL", 4.2)):
        sheet.between(name, (x, 0), (x, -3.6))
        sheet.earth((x, -3.6))
    sheet.frame(Box(0.6, -5.2, 6.8, -0.6), "Membrane", "sw")
    _sodium(sheet)
    _potassium(sheet)
    end = _memory(sheet, ladders) if any(part.name == "Xf" for part in block.parts) else 18.8
    for net, y in (("vn", _GATE), ("ek", _EK)):
        sheet.wire((15.4, y), (end, y))
        sheet.terminal(net, (end, y), "e")
    return sheet


def transistor(block: Block, name: str) -> Symbol:
    model = block.part(name).model
    return bipolar(model.kind if isinstance(model, DeviceModel) else "NPN")


def _sodium(sheet: Sheet) -> None:
    collector, base, emitter = sheet.place("Q1", transistor(sheet.block, "Q1"), (6.2, 2.6), "e")
    sheet.wire((2.2, 0), (2.2, 2.6))
    sheet.between("R1", (2.2, 2.6), base)
    sheet.earth(emitter)
    sheet.wire(collector, (6.2, 4.2))
    collector, base, emitter = sheet.place("Q2", transistor(sheet.block, "Q2"), (11.2, 4.2), "e")
    sheet.between("R2", (6.2, 4.2), base)
    sheet.wire(collector, (11.2, 0))
    sheet.wire(emitter, (11.2, 6.4))
    sheet.terminal("ena", (11.2, 6.4), "n")
    sheet.frame(Box(0.6, 0.6, 13.8, 5.8), "Sodium channel")


def _potassium(sheet: Sheet) -> None:
    collector, base, emitter = sheet.place("Q3", transistor(sheet.block, "Q3").mirrored(), (9.8, _GATE), "w")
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
    if len(part.nodes) > 2:
        return _emulator(sheet, model)
    lines = (designator("Xf"), *(element_lines(ladders[model].element) if model in ladders else (model,)))
    sheet.between("Xf", (_MEMORY, _GATE), (_MEMORY, _EK), lines=lines)
    right = _MEMORY + max(width(lines) + 0.8, 3.4)
    sheet.frame(Box(18.4, -7.2, right, -0.6), "Fractional element", "sw")
    return right + 0.8


def _emulator(sheet: Sheet, model: str) -> float:
    """The emulator stands over the two lines, so that its supplies can come in from the side."""
    others = sheet.block.part("Xf").nodes[2:]
    box = Box(18.8, -1.6, 23.6, 0.8 * len(others) - 0.6)
    side = [(box.right, box.top - 0.6 - 0.8 * index) for index in range(len(others))]
    sheet.subcircuit("Xf", box, [(20, box.bottom), (22, box.bottom), *side], (designator("Xf"), "emulator"))
    sheet.wire((20, box.bottom), (20, _GATE))
    sheet.wire((22, box.bottom), (22, _EK))
    for net, (x, y) in zip(others, side, strict=True):
        sheet.wire((x, y), (x + 0.8, y))
        sheet.terminal(net, (x + 0.8, y), "e")
    sheet.notes.append(f"Xf is the subcircuit {model}: a CMOS derivator wired as a fractional capacitor.")
    return box.right + 0.8
