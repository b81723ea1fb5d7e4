"""Opens a subcircuit, so that its parts can be drawn on its parent's sheet."""

from dataclasses import replace

from fracspice.circuits.block import Block


def opened(block: Block, instance: str, suffix: str = "") -> Block:
    """`block` with one instance replaced by its parts. They and its inner nodes keep their names, plus `suffix`."""
    outer = block.part(instance)
    assert isinstance(outer.model, Block)
    ports = dict(zip(outer.model.ports, outer.nodes, strict=True))
    inner = (
        replace(part, name=part.name + suffix, nodes=tuple(ports.get(node, node + suffix) for node in part.nodes))
        for part in outer.model.parts
    )
    return replace(block, parts=(*(part for part in block.parts if part is not outer), *inner))


def part_names(block: object) -> set[str]:
    """Empty for a part's model that is no block."""
    return {part.name for part in block.parts} if isinstance(block, Block) else set()
