"""A network's tree unrolled into series arms along a line, and shunt arms from it to a return rail.

Foster I is then all series arms, Foster II all shunts, and the two Cauer forms alternate.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from fracspice.fractional.network import Branch, Component, Group, Network, substituted


@dataclass(frozen=True)
class Step:
    """The components of `arm` have their names and nodes."""

    arm: Branch
    shunt: bool


def steps_of(network: Network) -> list[Step]:
    parts = iter(network.parts)
    return list(_steps(_merged(substituted(network.tree, lambda _: next(parts))), railed=False))


def _steps(branch: Branch, railed: bool) -> Iterator[Step]:
    """`railed` says that a shunt has gone before, so the last part is a shunt too."""
    if isinstance(branch, Component) or not _is_mixed(branch):
        yield Step(branch, shunt=railed)
        return
    mixed = [member for member in branch.members if _is_mixed(member)]
    if not branch.in_series:
        onward = mixed[0] if len(mixed) == 1 else None
        yield from (Step(member, shunt=True) for member in branch.members if member is not onward)
        yield from _steps(onward, railed=True) if onward else ()
    elif mixed in ([], [branch.members[-1]]):
        yield from (Step(member, shunt=False) for member in branch.members[:-1])
        yield from _steps(branch.members[-1], railed)
    else:
        yield from (Step(member, shunt=False) for member in branch.members)


def _merged(branch: Branch) -> Branch:
    """Series within series as one group, and likewise parallel."""
    if isinstance(branch, Component):
        return branch
    members: list[Branch] = []
    for member in map(_merged, branch.members):
        members += member.members if isinstance(member, Group) and member.in_series == branch.in_series else [member]
    return replace(branch, members=tuple(members))


def _components(branch: Branch) -> Iterator[Component]:
    if isinstance(branch, Component):
        yield branch
    else:
        for member in branch.members:
            yield from _components(member)


def _is_mixed(branch: Branch) -> bool:
    """More than one kind of part: a two-part combination counts as a single part."""
    kinds = (part.kind for part in _components(branch))
    first = next(kinds)
    return any(kind != first for kind in kinds)


def first_node(branch: Branch) -> str:
    return next(_components(branch)).nodes[0]
