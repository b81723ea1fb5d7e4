"""A hierarchical circuit as the flat list of parts on a board, each with a reference that layout tools accept."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from fracspice.circuits.block import Block, Part

# The model of one supercapacitor. On a board it is a part, not a subcircuit.
CELL = "supercapacitor"
_REFERENCES_PER_STAGE = 100


@dataclass(frozen=True)
class Stage:
    """One use of a block. `parts` and `nets` lead from the names inside it to those on the board."""

    block: Block
    path: tuple[str, ...]
    parts: Mapping[str, Part]
    nets: Mapping[str, str]


def stages(device: Block) -> list[Stage]:
    """The device's own parts keep their numbers, so R3 is R3 and Cm is Cm1. In later stages they are R103, R203..."""
    found = []
    for index, (block, path, nets) in enumerate(_instances(device, (), {})):
        parts = {
            part.name: replace(part, name=_numbered(part.name, index), nodes=tuple(nets[node] for node in part.nodes))
            for part in block.parts
            if not _inner(part)
        }
        found.append(Stage(block, path, parts, nets))
    return [stage for stage in found if stage.parts]


def flat_block(device: Block) -> Block:
    parts = tuple(part for stage in stages(device) for part in stage.parts.values())
    return replace(device, parts=parts, comments=("As built: parts and nets are named as on the board.",))


def reference(part: Part) -> str:
    return part.name.removeprefix("X")


def _inner(part: Part) -> Block | None:
    return part.model if isinstance(part.model, Block) and part.model.name != CELL else None


def _instances(
    block: Block, path: tuple[str, ...], outer: Mapping[str, str]
) -> Iterator[tuple[Block, tuple[str, ...], dict[str, str]]]:
    prefix = "".join(f"{name[1:]}_" for name in path)
    nets = {node: outer.get(node, prefix + node) for part in block.parts for node in part.nodes}
    yield block, path, nets
    for part in block.parts:
        if inner := _inner(part):
            pins = {port: nets[node] for port, node in zip(inner.ports, part.nodes, strict=True)}
            yield from _instances(inner, (*path, part.name), pins)


def _numbered(name: str, stage: int) -> str:
    letters = re.sub(r"\d+$", "", name)
    return f"{letters}{_REFERENCES_PER_STAGE * stage + int(name.removeprefix(letters) or 1)}"
