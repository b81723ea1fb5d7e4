"""A sheet: what a layout puts on paper. It holds positions only; no wire knows which net it belongs to."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from fracspice.circuits.block import GROUND, Block
from fracspice.exporters.drawings import symbols
from fracspice.exporters.drawings.captions import caption, net_name
from fracspice.exporters.drawings.geometry import Box, Point, Wire, around, shifted
from fracspice.exporters.drawings.symbols import Symbol
from fracspice.exporters.drawings.text import SMALL, Label, Line

GAP = 0.15


@dataclass(frozen=True)
class Placed:
    """A part on paper. `implied` gives, by position among its nodes, the nets that a note states in place of a pin."""

    symbol: Symbol
    implied: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Tag:
    """Names the net at a point. With no label, it is the ground symbol."""

    at: Point
    symbol: Symbol | None
    label: Label | None


@dataclass
class Sheet:
    """A drawing of `block`, or of some of its parts. `ground` is the net that the ground symbol stands for."""

    block: Block
    title: str = ""
    ground: str = GROUND
    notes: list[Line] = field(default_factory=list)
    parts: dict[str, Placed] = field(default_factory=dict)
    wires: list[Wire] = field(default_factory=list)
    dots: list[Point] = field(default_factory=list)
    tags: list[Tag] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    frames: list[Box] = field(default_factory=list)

    def wire(self, *points: Point) -> None:
        self.wires += [(start, end) for start, end in pairwise(map(shifted, points)) if start != end]

    def place(
        self,
        name: str,
        symbol: Symbol,
        at: Point,
        side: str,
        lines: Sequence[Line] | None = None,
        implied: Mapping[int, str] | None = None,
    ) -> tuple[Point, ...]:
        """Puts a part down with its caption, or `lines`, to one side. Returns its pins."""
        symbol = symbol.moved(at)
        self.parts[name] = Placed(symbol, implied or {})
        lines = caption(self.block.part(name)) if lines is None else lines
        if lines:
            self.labels.append(Label(symbol.box.beside(side, GAP), tuple(lines), side))
        return symbol.pins

    def between(
        self,
        name: str,
        start: Point,
        end: Point,
        side: str = "",
        lines: Sequence[Line] | None = None,
        kind: str = "",
        implied: Mapping[int, str] | None = None,
    ) -> None:
        """A two-terminal part with its leads, its first node at `start`. `kind` picks another letter's symbol."""
        dx, dy = shifted(end, (-start[0], -start[1]))
        symbol = symbols.two_terminal(kind or name[0].upper()).moved((0, 0), math.degrees(math.atan2(dy, dx)))
        middle = shifted(start, (dx / 2, dy / 2))
        first, second = self.place(name, symbol, middle, side or ("e" if dy else "n"), lines, implied)
        self.wire(start, first)
        self.wire(second, end)

    def subcircuit(self, name: str, box: Box, pins: Sequence[Point], lines: Sequence[Line]) -> None:
        """A box with `lines` in the middle, and each port's name inside its pin."""
        inner = self.block.part(name).model
        self.parts[name] = Placed(symbols.rectangle(box, pins))
        self.labels.append(Label(box.beside("c", 0), tuple(lines), "c"))
        ports = inner.ports if isinstance(inner, Block) else [str(number + 1) for number in range(len(pins))]
        for port, (x, y) in zip(ports, pins, strict=True):
            side = "e" if x == box.left else "w" if x == box.right else "n" if y == box.bottom else "s"
            self.labels.append(Label(around([(x, y)]).beside(side, GAP), (port,), side, SMALL, muted=True))

    def terminal(self, net: str, at: Point, side: str) -> None:
        self._tag(net, at, symbols.TERMINAL.moved(at), side)

    def supply(self, net: str, at: Point, side: str = "n") -> None:
        self._tag(net, at, symbols.SUPPLY.moved(at, {"n": 0, "s": 180}[side]), side)

    def name_net(self, net: str, at: Point, side: str) -> None:
        """A name on a wire or at its end. Wires with the same name are joined."""
        self._tag(net, at, None, side)

    def earth(self, at: Point) -> None:
        self.tags.append(Tag(shifted(at), symbols.GROUND.moved(at), None))

    def _tag(self, net: str, at: Point, symbol: Symbol | None, side: str) -> None:
        box = symbol.box if symbol else around([at]).grown(0.05)
        self.tags.append(Tag(shifted(at), symbol, Label(box.beside(side, 0.1), (net_name(net),), side)))

    def frame(self, box: Box, heading: str, corner: str = "nw") -> None:
        """A dashed outline round the parts that do one job, named inside a corner."""
        inward = corner.translate(str.maketrans("nsew", "snwe"))
        self.frames.append(box)
        self.labels.append(Label(box.beside(corner, -GAP), (heading,), inward, SMALL, muted=True))

    def paste(self, other: "Sheet", by: Point) -> None:
        def moved(label: Label) -> Label:
            return replace(label, at=shifted(label.at, by))

        self.parts |= {name: replace(part, symbol=part.symbol.moved(by)) for name, part in other.parts.items()}
        self.wires += [(shifted(start, by), shifted(end, by)) for start, end in other.wires]
        self.labels += map(moved, other.labels)
        self.tags += [
            Tag(shifted(tag.at, by), tag.symbol and tag.symbol.moved(by), tag.label and moved(tag.label))
            for tag in other.tags
        ]

    def all_symbols(self) -> Iterator[Symbol]:
        yield from (part.symbol for part in self.parts.values())
        yield from (tag.symbol for tag in self.tags if tag.symbol)
        yield from map(symbols.JUNCTION.moved, self.dots)

    def all_labels(self) -> list[Label]:
        return [*self.labels, *(tag.label for tag in self.tags if tag.label)]

    @property
    def box(self) -> Box:
        boxes = [*(symbol.box for symbol in self.all_symbols()), *(label.box for label in self.all_labels())]
        corners = [corner for box in (*boxes, *self.frames) for corner in box.corners[::2]]
        return around([*corners, *(end for wire in self.wires for end in wire)] or [(0, 0)])
