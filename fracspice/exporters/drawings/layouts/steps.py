"""A network's tree unrolled into series arms along a line, and shunt arms from it to a return rail.

Foster I is then all series arms, Foster II all shunts, and the two Cauer forms alternate.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from fracspice.exporters.drawings.series_parallel import components
from fracspice.fractional.network import Branch, Component


@dataclass(frozen=True)
class Step:
    """The components of `arm` have their names and nodes."""

    arm: Branch
    shunt: bool


def steps_of(branch: Branch, railed: bool = False) -> Iterator[Step]:
    """`railed` says that a shunt has gone before, so the last part is a shunt too."""
    if isinstance(branch, Component) or not _is_mixed(branch):
        yield Step(branch, shunt=railed)
        return
    mixed = [member for member in branch.members if _is_mixed(member)]
    if not branch.in_series:
        onward = mixed[0] if len(mixed) == 1 else None
        yield from (Step(member, shunt=True) for member in branch.members if member is not onward)
        yield from steps_of(onward, railed=True) if onward else ()
    elif mixed in ([], [branch.members[-1]]):
        yield from (Step(member, shunt=False) for member in branch.members[:-1])
        yield from steps_of(branch.members[-1], railed)
    else:
        yield from (Step(member, shunt=False) for member in branch.members)


def _is_mixed(branch: Branch) -> bool:
    """More than one kind of part: a two-part combination counts as a single part."""
    kinds = (part.kind for part in components(branch))
    first = next(kinds)
    return any(kind != first for kind in kinds)
