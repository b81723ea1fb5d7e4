"""A sampled controller around a design or a netlist."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fracspice.circuits.edits import with_cards
from fracspice.circuits.fraccap.expansion import Expansion
from fracspice.designs.build import Circuit
from fracspice.errors import InputError
from fracspice.result import Result
from fracspice.spice.cosimulation import Controller, Loop, run_in_loop
from fracspice.trace import Trace
from fracspice.workflows.cosimulation.sources import source_name, with_external_sources

_TRANSIENT = re.compile(r"^\s*\.tran\b", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True, eq=False, repr=False)
class Cosimulation(Result):
    """`trace` is ngspice's transient. `samples` holds what the controller read and set, at its own times."""

    kind = "cosimulation"

    title: str
    period: float
    netlist: str
    trace: Trace
    samples: Trace

    def __repr__(self) -> str:
        return f"Cosimulation({self.title!r}, samples={len(self.samples)})"

    def _summary(self) -> dict[str, Any]:
        sizes = {"samples": len(self.samples), "points": len(self.trace)}
        return {"period": self.period, **sizes, "signals": list(self.trace.signals), "notes": self.trace.notes}


def close_loop(
    netlist: Expansion,
    title: str,
    controller: Controller,
    period: float,
    drive: Mapping[str, float],
    read: Sequence[str] | None,
    time_limit: float | None,
) -> Cosimulation:
    """`drive` gives each source, as `with_external_sources` takes it, with its value before the first sample."""
    levels = {source_name(source): level for source, level in drive.items()}
    if not drive or len({name.lower() for name in levels}) < len(drive):
        raise InputError(f"drive must name one source or more, each once, but is {list(drive)!r}.")
    if (count := len(_TRANSIENT.findall(netlist.text))) != 1:
        raise InputError(f"A co-simulation needs one .tran line, but {title} has {count}.")
    text = with_external_sources(netlist.text, drive, title)
    loop = Loop(controller, period, levels, read)
    trace, samples = run_in_loop(text, loop, time_limit=time_limit, folder=netlist.folder, source=title)
    return Cosimulation(title, period, text, replace(trace, notes=(*netlist.notes, *trace.notes)), samples)


def close_loop_around(
    circuit: Circuit, controller: Controller, period: float, drive: Mapping[str, float], read: Sequence[str] | None
) -> Cosimulation:
    """A design saves only its own signals, so all are saved when the controller reads others."""
    design, netlist = circuit.design, circuit.netlist
    if set(read or ()) - set(design.neuron.signals(design)):
        netlist = with_cards(netlist, [".save"], [])
    bench = Expansion(netlist, design.title, Path(), notes=tuple(circuit.notes))
    return close_loop(bench, design.title, controller, period, drive, read, design.transient.time_limit)
