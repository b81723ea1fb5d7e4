"""One stage of the circuit, wired: its symbols, wires, junctions and labels, in grid steps."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise

from fracspice.exporters.hardware.assembly import Assembly
from fracspice.exporters.hardware.catalogue import Component
from fracspice.exporters.hardware.outline import Stage
from fracspice.exporters.kicad.plans import Spot, plan_for
from fracspice.exporters.kicad.symbols import pins
from fracspice.exporters.kicad.syntax import Point

_LEAD = 2


@dataclass
class Panel:
    """A label is (net, position, the angle in which its text runs)."""

    title: str
    symbols: list[tuple[Component, Spot]] = field(default_factory=list)
    wires: list[tuple[Point, Point]] = field(default_factory=list)
    labels: list[tuple[str, Point, int]] = field(default_factory=list)

    @property
    def junctions(self) -> list[Point]:
        return [point for point, count in Counter(end for wire in self.wires for end in wire).items() if count > 2]

    @property
    def size(self) -> Point:
        xs, ys = zip(*(end for wire in self.wires for end in wire), strict=True)
        return max(*xs, len(self.title) / 2), max(ys)


def stage_panel(stage: Stage, assembly: Assembly) -> Panel:
    plan = plan_for(stage.block, list(stage.parts))
    summary = re.split(r"[.:] |\.$", next(iter(stage.block.comments), stage.block.name))[0]
    panel = Panel(f"{summary} ({'.'.join(stage.path)})" if stage.path else summary)
    tracks = {stage.nets[node]: level for node, level in plan.tracks.items()}
    taps: dict[str, set[Point]] = defaultdict(set)
    for name, part in stage.parts.items():
        component, spot = assembly.components[part.name], plan.spots[name]
        if component.product.package.polarised and component.nets != part.nodes:
            spot = replace(spot, angle=spot.angle + 180)
        panel.symbols.append((component, spot))
        for pin, net in zip(pins(component.product), component.nets, strict=True):
            x, y = end = spot.place(pin.at)
            tap = (tracks[net], y) if plan.upright else (x, tracks[net])
            taps[net].add(tap)
            panel.wires += [(end, tap)] if end != tap else []
    ports = {stage.nets[port] for port in stage.block.ports}
    for net, points in taps.items():
        track = sorted(points)
        x, y = track[0]
        if net not in ports:
            panel.labels.append((net, (x, y), 90 if plan.upright else 0))
        elif plan.upright and x > 0:
            panel.wires.append(((x, y), (x + _LEAD, y)))
            panel.labels.append((net, (x + _LEAD, y), 0))
        else:
            _lead_left(panel, net, (x, y))
        panel.wires += pairwise(track)
    return panel


def connector_panel(assembly: Assembly) -> Panel:
    panel = Panel("Connectors")
    for index, component in enumerate(assembly.connectors):
        spot = Spot(4 + 13 * index, 3 + (len(component.nets) - 1) // 2)
        panel.symbols.append((component, spot))
        for pin, net in zip(pins(component.product), component.nets, strict=True):
            _lead_left(panel, net, spot.place(pin.at))
    return panel


def _lead_left(panel: Panel, net: str, start: Point) -> None:
    end = (start[0] - _LEAD, start[1])
    panel.wires.append((start, end))
    panel.labels.append((net, end, 180))
