"""The symbols: schemdraw's own, and the few that it lacks, each with its pins in SPICE order."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from schemdraw import Segment, SegmentCircle, Transform, elements

from fracspice.circuits.block import DeviceModel, Part
from fracspice.exporters.drawings.geometry import Box, Point, around, shifted


@dataclass(frozen=True, eq=False)
class Symbol:
    segments: tuple[Any, ...]
    pins: tuple[Point, ...] = ((0, 0),)

    def moved(self, to: Point, degrees: float = 0) -> "Symbol":
        """Turned anticlockwise about its origin, which then goes to `to`."""
        transform: Any = Transform(degrees, to)
        pins = tuple(shifted(transform.transform(pin)) for pin in self.pins)
        return Symbol(tuple(segment.xform(transform) for segment in self.segments), pins)

    def flipped(self) -> "Symbol":
        """Top for bottom."""
        segments = copy.deepcopy(self.segments)
        for segment in segments:
            segment.doflip()
        return Symbol(segments, tuple((x, -y) for x, y in self.pins))

    def mirrored(self) -> "Symbol":
        """Left for right."""
        return self.flipped().moved((0, 0), 180)

    @cached_property
    def box(self) -> Box:
        return around(point for segment in self.segments for point in _outline(segment))


def _outline(segment: Any) -> Iterator[Point]:
    if isinstance(segment, SegmentCircle):
        yield from around([segment.center]).grown(segment.radius).corners
    else:
        yield from (point for point in getattr(segment, "verts", None) or segment.path if not math.isnan(point[0]))


def _strokes(*paths: Sequence[Point]) -> tuple[Any, ...]:
    return tuple(Segment(list(path)) for path in paths)


def _enlarged(symbol: Symbol, zoom: float) -> Symbol:
    transform = Transform(0, (0, 0), zoom=zoom)
    pins = tuple((round(x * zoom, 2), round(y * zoom, 2)) for x, y in symbol.pins)
    return Symbol(tuple(segment.xform(transform) for segment in symbol.segments), pins)


def _inline(element: Any, backwards: bool = False) -> Symbol:
    """Centred on the origin, with its first pin on the left."""
    half = round(element.segments[0].path[-1][0] / 2, 2)
    body = Symbol(tuple(element.segments)).moved((-half, 0)).moved((0, 0), 180 * backwards)
    return replace(body, pins=((-half, 0), (half, 0)))


@cache
def two_terminal(kind: str) -> Symbol:
    """By SPICE letter. G and E stand for any dependent current or voltage source, and X for a fractional element."""
    if kind == "X":
        chevrons = ([(x - 0.22, 0.32), (x, 0), (x - 0.22, -0.32)] for x in (0, 0.22))
        return Symbol(_strokes(*chevrons, [(-0.22, 0), (0, 0)]), ((-0.22, 0), (0.22, 0)))
    element = {
        "R": elements.Resistor,
        "C": elements.Capacitor,
        "L": elements.Inductor2,
        "D": elements.Diode,
        "S": elements.Switch,
        "I": elements.SourceI,
        "V": elements.SourceV,
        "G": elements.SourceControlledI,
        "E": elements.SourceControlledV,
    }[kind]
    # schemdraw puts a voltage source's plus at its end, and SPICE names it first.
    symbol = _inline(element(), backwards=kind in "VE")
    return _enlarged(symbol, 1.3) if kind == "C" else symbol


def bipolar(part: Part) -> Symbol:
    """The base is on the left, and the origin is between the collector and the emitter. A PNP's emitter is on top."""
    pnp = isinstance(part.model, DeviceModel) and part.model.kind.upper() == "PNP"
    element = (elements.BjtPnp if pnp else elements.BjtNpn)(circle=True)
    pins = tuple(element.anchors[name] for name in ("collector", "base", "emitter"))
    return _enlarged(Symbol(tuple(element.segments), pins).moved((-pins[0][0], 0)), 1.3)


@cache
def mosfet(p_channel: bool) -> Symbol:
    """Drain, gate and source, placed like `bipolar`. The arrow is on the source."""
    plate = 0.32
    channel = [(0, 0.7), (0, plate), (-0.45, plate), (-0.45, -plate), (0, -plate), (0, -0.7)]
    gate = _strokes([(-0.45, 0.45), (-0.45, -0.45)], [(-0.6, plate), (-0.6, -plate)], [(-0.6, 0), (-1, 0)])
    shaft = [(-0.45, -plate), (-0.02, -plate)]
    arrow = Segment(shaft[::-1] if p_channel else shaft, arrow="->", arrowwidth=0.17, arrowlength=0.24)
    symbol = Symbol((Segment(channel), *gate, arrow), ((0, 0.7), (-1, 0), (0, -0.7)))
    return symbol.flipped() if p_channel else symbol


def _signs(y: float) -> tuple[Any, ...]:
    return _strokes([(0.15, y), (0.39, y)], [(0.15, -y), (0.39, -y)], [(0.27, -y - 0.12), (0.27, -y + 0.12)])


@cache
def opamp() -> Symbol:
    """Plus (the lower input), minus and output. The origin is between the inputs."""
    outline = _strokes([(0, 1), (1.8, 0), (0, -1), (0, 1)])
    return Symbol((*outline, *_signs(0.5)), ((0, -0.5), (0, 0.5), (1.8, 0)))


@cache
def transconductor() -> Symbol:
    """Its pins are like those of `opamp`."""
    outline = _strokes([(0, 0.9), (1.4, 0.4), (1.4, -0.4), (0, -0.9), (0, 0.9)])
    return Symbol((*outline, *_signs(0.5)), ((0, -0.5), (0, 0.5), (1.4, 0)))


@cache
def follower() -> Symbol:
    """Input and output."""
    return Symbol(_strokes([(0, 0.7), (1.3, 0), (0, -0.7), (0, 0.7)]), ((0, 0), (1.3, 0)))


def rectangle(box: Box, pins: Sequence[Point]) -> Symbol:
    return Symbol(_strokes([*box.corners, box.corners[0]]), tuple(map(shifted, pins)))


GROUND = Symbol(tuple(elements.Ground().segments))
SUPPLY = Symbol(_strokes([(0, 0), (0, 0.45)], [(-0.28, 0.45), (0.28, 0.45)]))
TERMINAL = Symbol((SegmentCircle((0, 0), 0.11, fill="white", zorder=4),))
JUNCTION = Symbol((SegmentCircle((0, 0), 0.07, fill="black", zorder=4),))
