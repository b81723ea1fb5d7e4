"""Finds the series and parallel groups in a two-terminal block, so that it can be drawn as a ladder."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from fracspice.circuits.block import Block
from fracspice.fractional.network import Branch, Component, Group


def tree_of(block: Block) -> Branch | None:
    """None for any other circuit, such as a bridge. Components have no values; their nodes run from the first port."""
    passive = all(part.kind in "RCLX" and len(set(part.nodes)) == len(part.nodes) == 2 for part in block.parts)
    if len(block.ports) != 2 or not passive:
        return None
    order = {part.name: index for index, part in enumerate(block.parts)}
    branches: list[Branch] = [Component(part.kind, 0, name=part.name, nodes=part.nodes) for part in block.parts]
    while found := next(_reducible(branches, block.ports), None):
        in_series, start, pair = found
        first = _starting_at(pair[0], start)
        second = _starting_at(pair[1], ends(first)[1] if in_series else start)
        members = [*_members(first, in_series), *_members(second, in_series)]
        if not in_series:
            members.sort(key=lambda member: order[next(components(member)).name])
        branches = [branch for branch in branches if branch is not pair[0] and branch is not pair[1]]
        branches.append(Group(in_series, tuple(members)))
    if len(branches) == 1 and set(ends(branches[0])) == set(block.ports):
        return _starting_at(branches[0], block.ports[0])
    return None


def components(branch: Branch) -> Iterator[Component]:
    if isinstance(branch, Component):
        yield branch
    else:
        for member in branch.members:
            yield from components(member)


def ends(branch: Branch) -> tuple[str, str]:
    first = last = branch
    while isinstance(first, Group):
        first = first.members[0]
    while isinstance(last, Group):
        last = last.members[-1]
    return first.nodes[0], last.nodes[1]


def _reducible(branches: list[Branch], ports: tuple[str, ...]) -> Iterator[tuple[bool, str, list[Branch]]]:
    """Pairs of branches that make a group: whether in series, the node where it starts, and the two."""
    across: defaultdict[frozenset[str], list[Branch]] = defaultdict(list)
    at: defaultdict[str, list[Branch]] = defaultdict(list)
    for branch in branches:
        nodes = ends(branch)
        across[frozenset(nodes)].append(branch)
        for node in nodes:
            at[node].append(branch)
    yield from ((False, ends(pair[0])[0], pair[:2]) for pair in across.values() if len(pair) > 1)
    for node, pair in at.items():
        if len(pair) == 2 and node not in ports:
            yield True, next(end for end in ends(pair[0]) if end != node), pair


def _members(branch: Branch, in_series: bool) -> tuple[Branch, ...]:
    return branch.members if isinstance(branch, Group) and branch.in_series == in_series else (branch,)


def _starting_at(branch: Branch, node: str) -> Branch:
    return branch if ends(branch)[0] == node else _reversed(branch)


def _reversed(branch: Branch) -> Branch:
    if isinstance(branch, Component):
        return replace(branch, nodes=branch.nodes[::-1])
    members = tuple(map(_reversed, branch.members))
    return replace(branch, members=members[::-1] if branch.in_series else members)
