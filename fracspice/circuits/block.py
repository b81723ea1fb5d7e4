"""The one description of a circuit, from which every netlist, drawing and fab file is written."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from fracspice.errors import InputError

GROUND = "0"
# ngspice gives these a meaning of its own; a node named `temper` crashes it.
_RESERVED = frozenset({"gnd", "temper", "time", "hertz", "frequency", "all", "pi"})
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,127}")
_NODE = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.]*")


@dataclass(frozen=True)
class DeviceModel:
    """A `.model` card, such as DeviceModel("Q2N3904", "NPN", {"is": 6.7e-15})."""

    name: str
    kind: str
    parameters: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Part:
    """One element. The first letter of `name` is its SPICE kind, and `nodes` are in SPICE order.

    `value` is a number for R, C, L, V, I, E and G. It is text for a source's waveform or a B source's `V=…` or `I=…`.
    `model` is a card for Q, D, M and S, a block for X, or the name of something that a library defines.
    `options` are `key=value` pairs such as `ic`, `w` and `l`.
    """

    name: str
    nodes: tuple[str, ...]
    value: float | str | None = None
    model: "DeviceModel | Block | str | None" = None
    options: Mapping[str, float] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return self.name[0].upper()


@dataclass(frozen=True)
class Block:
    """A subcircuit. `libraries` are the (path, section) pairs that its parts need; a section of None includes all."""

    name: str
    ports: tuple[str, ...]
    parts: tuple[Part, ...]
    comments: tuple[str, ...] = ()
    libraries: tuple[tuple[str, str | None], ...] = ()

    def __post_init__(self) -> None:
        require_identifier(self.name, "subcircuit name")
        nodes = {*self.ports, *(node for part in self.parts for node in part.nodes)}
        for node in nodes:
            if not _NODE.fullmatch(node) or node.lower() in _RESERVED:
                raise InputError(f"{self.name}: SPICE cannot have a node named {node!r}. Rename it; ground is '0'.")
        _require_distinct(sorted(nodes), "nodes", self.name)
        _require_distinct([part.name for part in self.parts], "parts", self.name)

    def part(self, name: str) -> Part:
        return next(part for part in self.parts if part.name == name)

    def blocks(self) -> Iterator["Block"]:
        """Each block used under this one, once, innermost first; then this one."""
        seen: dict[str, Block] = {}
        for part in self.parts:
            if isinstance(part.model, Block):
                for block in part.model.blocks():
                    if seen.setdefault(block.name.lower(), block) != block:
                        raise InputError(f"{self.name} uses two different subcircuits named {block.name!r}.")
        yield from seen.values()
        yield self

    def flattened(self) -> "Block":
        """The same circuit with every inner block spelt out: part R1 and node n of instance Xa become R1_a and a_n."""
        parts: list[Part] = []
        for part in self.parts:
            if not isinstance(part.model, Block):
                parts.append(part)
                continue
            instance = part.name[1:]
            outer = {GROUND: GROUND, **dict(zip(part.model.ports, part.nodes, strict=True))}
            for inner in part.model.flattened().parts:
                nodes = tuple(outer.get(node, f"{instance}_{node}") for node in inner.nodes)
                parts.append(replace(inner, name=f"{inner.name}_{instance}", nodes=nodes))
        libraries = tuple(dict.fromkeys(library for block in self.blocks() for library in block.libraries))
        return replace(self, parts=tuple(parts), libraries=libraries)


def require_identifier(name: str, what: str) -> str:
    if not _IDENTIFIER.fullmatch(name) or name.lower() in _RESERVED:
        raise InputError(
            f"The {what} {name!r} cannot be used in SPICE. Use letters, digits and underscores, starting with a "
            f"letter, and none of: {', '.join(sorted(_RESERVED))}."
        )
    return name


def _require_distinct(names: list[str], what: str, block: str) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if name.lower() in seen:
            raise InputError(
                f"{block}: the {what} {seen[name.lower()]!r} and {name!r} are one to SPICE, which ignores case. "
                "Rename one."
            )
        seen[name.lower()] = name
