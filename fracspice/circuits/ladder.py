"""A ladder as a subcircuit of plain resistors and capacitors."""

from collections.abc import Iterable

from fracspice.circuits.block import Block, Part
from fracspice.fractional.network import PORTS, Ladder, Network
from fracspice.fractional.topologies import topology_title


def network_block(network: Network, name: str, comments: Iterable[str] = ()) -> Block:
    """If any capacitor starts charged, all state their starting voltage."""
    charged = any(part.initial for part in network.parts)
    parts = tuple(
        Part(part.name, part.nodes, part.value, options={"ic": part.initial} if charged and part.kind == "C" else {})
        for part in network.parts
    )
    return Block(name, PORTS, parts, tuple(comments))


def ladder_block(ladder: Ladder, name: str) -> Block:
    return network_block(ladder, name, _description(ladder))


def _description(ladder: Ladder) -> list[str]:
    # In ASCII, for simulators that read nothing else.
    element, (low, high) = ladder.element, ladder.band
    formula = "1/(C*s^alpha + 1/Rleak)" if element.leakage else "1/(C*s^alpha)"
    values = [f"alpha = {element.alpha:.10g}", f"C = {element.c:.6g} F*s^(alpha-1)"]
    values += [f"{label} = {r:.6g} ohm" for label, r in (("Rs", element.rs), ("Rleak", element.leakage)) if r]
    lines = [f"Fractional capacitor (constant-phase element): Z = {'Rs + ' if element.rs else ''}{formula}"]
    lines.append(", ".join(values))
    if element.alpha == 1:
        lines.append(f"An ordinary capacitor, so it holds beyond the band of {low:.6g} Hz to {high:.6g} Hz.")
    else:
        lines.append(f"Holds over the band of {low:.6g} Hz to {high:.6g} Hz only.")
        title = topology_title(ladder.topology)
        lines.append(f"{title} ladder, {ladder.method} method, capacitors: {ladder.capacitors}.")
    if ladder.series:
        lines.append(f"Every part is an {ladder.series} value.")
    phase, magnitude = ladder.worst_errors()
    lines.append(f"Worst error in the band, calculated from the part values: {phase:.3g} deg, {magnitude:.3g} dB.")
    if ladder.blocking:
        lines.append("Blocks DC: an operating point needs another DC path between a and b.")
    if element.precharge:
        lines.append(f"Precharged to {element.precharge:.6g} V: run .tran with uic.")
    return lines
