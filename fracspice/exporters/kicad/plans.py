"""Where the parts of a block stand on the sheet, in grid steps with y down. The wires follow from the netlist."""

from collections.abc import Mapping
from dataclasses import dataclass

from fracspice.circuits.block import Block
from fracspice.exporters.kicad.syntax import Point
from fracspice.fractional.network import PORTS


@dataclass(frozen=True)
class Spot:
    """At `angle` 0 a two-pin part has its first node on top, and at 90 on the left. `flipped` turns it upside down."""

    x: float
    y: float
    angle: int = 0
    flipped: bool = False

    def place(self, point: Point) -> Point:
        """From a symbol's own coordinates."""
        x, y = point
        for _ in range(self.angle // 90):
            x, y = -y, x
        return self.x + x, self.y + (y if self.flipped else -y)


@dataclass(frozen=True)
class Plan:
    """Each net runs along one straight track, at a given y, or at a given x if `upright`. Pins run straight to it."""

    spots: Mapping[str, Spot]
    tracks: Mapping[str, float]
    upright: bool = False


_NEURON = Plan(
    {
        **{"Cm": Spot(0, 15), "RL": Spot(6, 15), "R1": Spot(12, 12), "Q1": Spot(17, 16)},
        **{"R2": Spot(23, 4, 90), "Q2": Spot(31, 4, flipped=True)},
        **{"R4": Spot(32, 12), "R3": Spot(32, 20), "Cn": Spot(38, 20), "Q3": Spot(44, 16)},
    },
    {"ena": 0, "c1": 4, "b2": 4, "vm": 9, "b1": 16, "vn": 16, "com": 21, "ek": 24},
)
_SYNAPSE = Plan(
    {"Rin": Spot(0, 5), "Roff": Spot(0, 14), "Cs": Spot(6, 14), "Qs": Spot(12, 10), "Rout": Spot(13, 3)},
    {"post": 0, "pre": 0, "c": 6.5, "b": 10, "ek": 18},
)
_COLUMN, _ROW = 8, 5


def plan_for(block: Block, names: list[str]) -> Plan:
    """`names` are the parts of `block` that are drawn here."""
    nets = {node: None for name in names for node in block.part(name).nodes}
    for plan in (_NEURON, _SYNAPSE):
        if set(plan.spots) == set(names) and set(plan.tracks) == set(nets):
            return plan
    if block.ports == PORTS:
        return _ladder(block)
    # Any other circuit: its parts in a row, over a track for each net.
    spots = {name: Spot(_COLUMN * index, 2, 90) for index, name in enumerate(names)}
    return Plan(spots, {net: 6 + 2 * index for index, net in enumerate(nets)})


def _ladder(block: Block) -> Plan:
    """From left to right. Short spans take the top rows, so that no wire crosses another."""
    column = {PORTS[0]: 0}
    for part in block.parts:
        column[part.nodes[1]] = max(column.get(part.nodes[1], 0), column[part.nodes[0]] + 1)
    taken: set[tuple[int, int]] = set()
    spots = {}
    for part in sorted(block.parts, key=lambda part: column[part.nodes[1]] - column[part.nodes[0]]):
        span = range(column[part.nodes[0]], column[part.nodes[1]])
        row = 1 + max((row for at, row in taken if at in span), default=-1)
        taken |= {(at, row) for at in span}
        spots[part.name] = Spot(_COLUMN * (span[0] + 0.5), 3 + _ROW * row, 90)
    return Plan(spots, {net: _COLUMN * at for net, at in column.items()}, upright=True)
