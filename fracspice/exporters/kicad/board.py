"""The board: two layers, an outline, and every part placed in rows, stage by stage. It has no tracks."""

import math

from fracspice.exporters.hardware.assembly import Assembly
from fracspice.exporters.hardware.catalogue import Component
from fracspice.exporters.kicad.footprints import footprint_text, room
from fracspice.exporters.kicad.syntax import Point, block, identifier, net_codes, net_name, numbers, quoted, title_block

_LAYERS = {
    **{0: "F.Cu", 31: "B.Cu", 34: "B.Paste", 35: "F.Paste", 36: "B.SilkS", 37: "F.SilkS", 38: "B.Mask", 39: "F.Mask"},
    **{40: "Dwgs.User", 41: "Cmts.User", 44: "Edge.Cuts", 45: "Margin", 46: "B.CrtYd", 47: "F.CrtYd"},
    **{48: "B.Fab", 49: "F.Fab"},
}
# Millimetres: the board's corner on the page, its rim, the room for tracks between parts, and the placement grid.
_CORNER, _RIM, _GAP, _GRID = 25.4, 3.0, 2.0, 0.635
_ASPECT = 1.5


def board_text(assembly: Assembly) -> str:
    components = list(dict.fromkeys([*assembly.connectors, *assembly.components.values()]))
    origins, (right, bottom) = _placed(components)
    nets = {net: f"(net {code} {quoted(net_name(assembly, net))})" for net, code in net_codes(assembly).items()}
    layers = [f'({code} "{name}" {"signal" if name.endswith(".Cu") else "user"})' for code, name in _LAYERS.items()]
    corners = [(_CORNER, _CORNER), (right, _CORNER), (right, bottom), (_CORNER, bottom)]
    outline = [
        f'(gr_line (start {numbers(*corners[side - 1])}) (end {numbers(*corners[side])}) (layer "Edge.Cuts") '
        f"(width 0.1) (tstamp {identifier('edge', side)}))"
        for side in range(4)
    ]
    items = ["(general (thickness 1.6))", f'(paper "{"A4" if bottom < 160 else "A2"}")', title_block(assembly)]
    items += [block("layers", layers), "(setup (pad_to_mask_clearance 0))", '(net 0 "")', *nets.values()]
    items += [footprint_text(part, origin, nets) for part, origin in zip(components, origins, strict=True)]
    return block("kicad_pcb (version 20211014) (generator fracspice)", [*items, *outline]) + "\n"


def _placed(components: list[Component]) -> tuple[list[Point], Point]:
    """Each footprint's origin, and the board's lower right corner."""
    rooms = [room(component) for component in components]
    area = sum((right - left + _GAP) * (bottom - top + _GAP) for left, top, right, bottom in rooms)
    start = _CORNER + _RIM
    limit = start + math.sqrt(_ASPECT * area)
    origins: list[Point] = []
    x = y = widest = lowest = start
    for left, top, right, bottom in rooms:
        if x > start and x + (right - left) / 2 > limit:
            x, y = start, lowest + _GAP
        origin = _on_grid(x - left), _on_grid(y - top)
        origins.append(origin)
        widest, lowest = max(widest, origin[0] + right), max(lowest, origin[1] + bottom)
        x = origin[0] + right + _GAP
    return origins, (_CORNER + math.ceil(widest + _RIM - _CORNER), _CORNER + math.ceil(lowest + _RIM - _CORNER))


def _on_grid(length: float) -> float:
    return _GRID * math.ceil(length / _GRID - 1e-6)
