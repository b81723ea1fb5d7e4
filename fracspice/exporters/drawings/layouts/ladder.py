"""Any network as a line of series arms, with shunt arms down to a return rail, wrapped into rows.

Foster I is then all series arms, Foster II all shunts, and the two Cauer forms alternate.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from fracspice.circuits.block import Block
from fracspice.exporters.drawings.captions import element_lines, listed, quantity
from fracspice.exporters.drawings.layouts.arms import Arms
from fracspice.exporters.drawings.sheet import Sheet
from fracspice.exporters.drawings.text import Line
from fracspice.fractional.network import Branch, Component, Group, Ladder, Network, substituted
from fracspice.fractional.topologies import topology_title
from fracspice.quantities import format_band

_ROW_WIDTH = 25.0
_LEAD = 0.8


@dataclass(frozen=True)
class _Step:
    arm: Branch
    shunt: bool


def ladder_sheet(block: Block, network: Network) -> Sheet:
    """`network` gives the shape, and `block` the values."""
    sheet = Sheet(block, _title(network), notes=_notes(network))
    parts = iter(network.parts)
    steps = list(_steps(_merged(substituted(network.tree, lambda _: next(parts))), railed=False))
    rows = _rows(sheet, steps)
    level, upright = Arms(sheet, upright=False), Arms(sheet, upright=True)
    line, rail = block.ports
    has_shunts = any(step.shunt for step in steps)
    top = 0.0
    for index, row in enumerate(rows):
        series = [level.extent(step.arm) for step in row if not step.shunt]
        shunts = [upright.extent(step.arm).length + 0.6 for step in row if step.shunt]
        y = top - max((extent.before for extent in series), default=0.4)
        bottom = y - max([0.4, *shunts, *(extent.after + 0.3 for extent in series)])
        end, feet = _draw_row(sheet, row, y, bottom)
        if index == 0:
            sheet.terminal(line, (0, y), "w")
        elif has_shunts:
            sheet.name_net(_first_node(row[0].arm), (0, y), "w")
        else:
            sheet.wire((0, top + 0.3), (0, y))
        if index + 1 < len(rows):
            if has_shunts:
                sheet.wire((end, y), (end + _LEAD, y))
                sheet.name_net(_first_node(rows[index + 1][0].arm), (end + _LEAD, y), "e")
            else:
                sheet.wire((end, y), (end + 0.4, y), (end + 0.4, bottom), (0, bottom))
        elif not row[-1].shunt and feet:
            sheet.wire((end, y), (end + 0.4, y), (end + 0.4, bottom))
            feet.append(end + 0.4)
        elif not row[-1].shunt:
            sheet.wire((end, y), (end + _LEAD, y))
            sheet.terminal(rail, (end + _LEAD, y), "e")
        if feet:
            sheet.wire((0, bottom), (feet[-1], bottom))
            (sheet.name_net if index else sheet.terminal)(rail, (0, bottom), "w")
        top = round(bottom - (0.7 if has_shunts else 0.3), 2)
    return sheet


def _draw_row(sheet: Sheet, row: list[_Step], y: float, bottom: float) -> tuple[float, list[float]]:
    """Returns where the line ends, and where each shunt meets the rail."""
    reached, feet = 0.0, []
    for step, (start, end) in zip(row, _spans(sheet, row), strict=True):
        sheet.wire((reached, y), (start, y))
        Arms(sheet, step.shunt).draw(step.arm, (start, y), y - bottom if step.shunt else end - start)
        feet += [start] * step.shunt
        reached = start if step.shunt else end
    return reached, feet


def _spans(sheet: Sheet, row: list[_Step]) -> Iterator[tuple[float, float]]:
    """Where each step joins the line, and how far to the right it reaches."""
    line = clear = _LEAD
    for step in row:
        extent = Arms(sheet, step.shunt).extent(step.arm)
        if step.shunt:
            line = max(line + 0.3, clear + extent.before)
            clear = line + extent.after
            yield line, clear
        else:
            # A single part passes over the captions of the shunt before it; anything deeper waits until they end.
            deep = extent.after > 0.5
            start = max(line, clear) if deep else line
            line = start + extent.length if deep else max(start + extent.length, clear + 0.1)
            clear = line if deep else clear
            yield start, line


def _rows(sheet: Sheet, steps: list[_Step]) -> list[list[_Step]]:
    """As few rows as fit the page, of about equal length."""
    ends = [end for _, end in _spans(sheet, steps)]
    count = math.ceil(ends[-1] / _ROW_WIDTH)
    rows: list[list[_Step]] = [[]]
    for index, step in enumerate(steps):
        # A series arm stays with the shunt that it leads to.
        leads_here = index and step.shunt and not steps[index - 1].shunt
        if index and not leads_here and ends[index - 1] >= len(rows) * ends[-1] / count - 0.5:
            rows.append([])
        rows[-1].append(step)
    return rows


def _steps(branch: Branch, railed: bool) -> Iterator[_Step]:
    """`railed` says that a shunt has gone before, so the last part is a shunt too."""
    if isinstance(branch, Component) or not _is_mixed(branch):
        yield _Step(branch, shunt=railed)
        return
    mixed = [member for member in branch.members if _is_mixed(member)]
    if not branch.in_series:
        onward = mixed[0] if len(mixed) == 1 else None
        yield from (_Step(member, shunt=True) for member in branch.members if member is not onward)
        yield from _steps(onward, railed=True) if onward else ()
    elif mixed in ([], [branch.members[-1]]):
        yield from (_Step(member, shunt=False) for member in branch.members[:-1])
        yield from _steps(branch.members[-1], railed)
    else:
        yield from (_Step(member, shunt=False) for member in branch.members)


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


def _first_node(branch: Branch) -> str:
    return next(_components(branch)).nodes[0]


def _title(network: Network) -> str:
    if not isinstance(network, Ladder):
        return "Equivalent circuit"
    return f"{topology_title(network.topology)} ladder" if network.element.alpha < 1 else "Ordinary capacitor"


def _notes(network: Network) -> list[Line]:
    notes: list[Line] = []
    if isinstance(network, Ladder):
        band = (f"from {format_band(network.band)}",) if network.element.alpha < 1 else ()
        series = (f"{network.series} values",) if network.series else ()
        notes.append(listed((*element_lines(network.element), *band, *series)))
    if charged := [f"{part.name} at {quantity(part.initial, 'V')}" for part in network.parts if part.initial]:
        notes.append(f"Precharge: {', '.join(charged)}.")
    return notes
