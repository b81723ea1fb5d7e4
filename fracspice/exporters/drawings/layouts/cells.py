"""The derivator's transistor cells: the five-transistor OTA, the output buffer and the bias mirrors."""

import math
from dataclasses import replace

from fracspice.circuits.block import Block, Part
from fracspice.exporters.drawings.captions import designator
from fracspice.exporters.drawings.geometry import Point
from fracspice.exporters.drawings.hierarchy import part_names
from fracspice.exporters.drawings.sheet import Sheet
from fracspice.exporters.drawings.symbols import mosfet, transconductor
from fracspice.exporters.drawings.text import Label, Line

_MIRRORS_IN_A_ROW, _MIRROR_PITCH, _ROW_PITCH = 6, 4.6, 6.4


def is_ota(block: Block) -> bool:
    return set(_mosfets(block)) == {"tail", "inp", "inn", "diode", "copy"}


def is_buffer(block: Block) -> bool:
    return set(_mosfets(block)) == {"drive", "sink"} and part_names(block) >= {"Xota", "Cmiller"}


def ota_sheet(block: Block) -> Sheet:
    sheet = Sheet(block, f"Five-transistor OTA: {block.name}", notes=_notes(block))
    left, middle, right, vdd = 2.4, 5.4, 8.4, 5.4
    drain, diode_gate, source = _mosfet(sheet, "diode", (left, 4), "w", p_channel=True, mirrored=True)
    copy_drain, copy_gate, copy_source = _mosfet(sheet, "copy", (right, 4), "e", p_channel=True)
    sheet.wire(source, (left, vdd), (right, vdd), copy_source)
    sheet.supply("vdd", (middle, vdd))
    sheet.wire(diode_gate, copy_gate)
    sheet.wire((left + 1.6, 4), (left + 1.6, 2.6), (left, 2.6))
    for net, x, load, outward in (("inp", left, drain, -1), ("inn", right, copy_drain, 1)):
        inside, outside = "ew" if outward < 0 else "we"
        drain, gate, source = _mosfet(sheet, net, (x, 0.6), inside, mirrored=outward > 0)
        sheet.wire(load, drain)
        sheet.wire(gate, (x + 2.4 * outward, 0.6))
        sheet.terminal(net, (x + 2.4 * outward, 0.6), outside)
        sheet.wire(source, (x, -0.8), (middle, -0.8))
    sheet.wire((right, 2.3), (right + 2.4, 2.3))
    sheet.terminal("out", (right + 2.4, 2.3), "e")
    drain, gate, source = _mosfet(sheet, "tail", (middle, -2.2), "e")
    sheet.wire(drain, (middle, -0.8))
    sheet.wire(gate, (0, -2.2))
    sheet.terminal("bias", (0, -2.2), "w")
    sheet.supply("vss", source, "s")
    return sheet


def buffer_sheet(block: Block) -> Sheet:
    sheet = Sheet(block, "Output buffer", notes=[*_notes(block), "The OTA runs from vdd and vss."])
    symbol = transconductor().flipped()
    symbol = replace(symbol, pins=(*symbol.pins, (0.7, -0.65)))
    plus, minus, out, bias = sheet.place("Xota", symbol, (2, 0), "", (), {4: "vdd", 5: "vss"})
    sheet.labels.append(Label((2.8, 0.75), (designator("Xota"),), "ne"))
    sheet.terminal("in", (0, -0.5), "w")
    sheet.wire((0, -0.5), minus)
    drain, gate, source = _mosfet(sheet, "drive", (8, 0), "e", p_channel=True)
    sheet.supply("vdd", source)
    sheet.wire(out, gate)
    sheet.wire((4.4, 0), (4.4, -1.8))
    sheet.between("Cmiller", (4.4, -1.8), (6.8, -1.8))
    sheet.wire((6.8, -1.8), (11.6, -1.8))
    sheet.terminal("out", (11.6, -1.8), "e")
    sheet.wire((10.6, -1.8), (10.6, 2.2), (1.2, 2.2), (1.2, 0.5), plus)
    sink_drain, gate, source = _mosfet(sheet, "sink", (8, -3.6), "e")
    sheet.wire(drain, (8, -1.8), sink_drain)
    sheet.supply("vss", source, "s")
    sheet.terminal("bias", (0, -3.6), "w")
    sheet.wire((0, -3.6), gate)
    sheet.wire(bias, (bias[0], -3.6))
    return sheet


def bias_sheet(block: Block) -> Sheet:
    """Each reference current into its diode-connected transistor."""
    sheet = Sheet(block, "Derivator: bias", notes=_notes(block))
    sheet.notes.append("The reference currents are ideal sources. Each named net is the bias of one OTA.")
    pins = list(_mosfets(block))
    length = math.ceil(len(pins) / math.ceil(len(pins) / _MIRRORS_IN_A_ROW)) if pins else 1
    for row, first in enumerate(range(0, len(pins), length)):
        top = -row * _ROW_PITCH
        for column, pin in enumerate(pins[first : first + length]):
            x = 2.2 + column * _MIRROR_PITCH
            sheet.between(f"I{pin}", (x, top), (x, top - 2.2))
            drain, gate, source = _mosfet(sheet, pin, (x, top - 3.8), "e")
            sheet.wire((x, top - 2.2), drain)
            sheet.wire(gate, (x - 1.4, top - 3.8), (x - 1.4, top - 2.5), (x, top - 2.5))
            sheet.name_net(pin, (x, top - 2.5), "e")
            sheet.wire(source, (x, top - 5))
        for net, y in (("vdd", top), ("vss", top - 5)):
            sheet.terminal(net, (0, y), "w")
            sheet.wire((0, y), (x, y))
    return sheet


def _mosfets(block: Block) -> dict[str, Part]:
    """By role. Some foundries' transistors are subcircuits, named XM…"""
    return {part.name.removeprefix("X")[1:]: part for part in block.parts if "w" in part.options}


def _mosfet(
    sheet: Sheet, role: str, at: Point, side: str, p_channel: bool = False, mirrored: bool = False
) -> tuple[Point, ...]:
    symbol = mosfet(p_channel).mirrored() if mirrored else mosfet(p_channel)
    return sheet.place(_mosfets(sheet.block)[role].name, symbol, at, side, implied={3: "vdd" if p_channel else "vss"})


def _notes(block: Block) -> list[Line]:
    devices = {part.nodes[-1]: part.model for part in _mosfets(block).values()}
    kinds = (("vss", "NMOS"), ("vdd", "PMOS"))
    bulks = [f"{kind}: {devices[net]}, bulk on {net}." for net, kind in kinds if net in devices]
    return ["Sizes are W/L in µm.", *bulks]
