"""What ngspice returned, as plain arrays, and the judgement of whether it is whole."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fracspice import limits
from fracspice.errors import InputError, SimulationError, choose
from fracspice.trace import Trace

_AXES = ("time", "frequency", "v-sweep", "i-sweep", "temp-sweep", "res-sweep")
_SUFFIXES = {"t": 1e12, "g": 1e9, "meg": 1e6, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_NUMBER = re.compile(r"(\d*\.?\d+(?:e[+-]?\d+)?)(meg|[tgkmunpf])?s?", re.I)
_TRANSIENT = re.compile(r"^[ \t]*\.tran[ \t]+(\S+[ \t]+\S.*)", re.I | re.M)
_LINEAR_SWEEP = re.compile(r"^[ \t]*\.ac[ \t]+lin[ \t]+(\S+)", re.I | re.M)
_ABORT = re.compile(r"simulation(\(s\))? (aborted|interrupted)|timestep too small|^doAnalyses", re.I)
_REJECTED = re.compile(r"error on line|not parsed|unknown subckt|circuits loaded|fatal error|netlist line", re.I)
_CHATTER = re.compile(r"Trying gmin|Supplies reduced|Reference value|Note: One successful|Error: ng(Spice_|spice.dll)")


@dataclass(frozen=True, eq=False)
class Analysis:
    """One analysis: `kind` is tran, ac, dc, op or noise. Vectors are named `node` or `i(source)`, in lower case."""

    kind: str
    axis_name: str
    axis: np.ndarray = field(repr=False)
    vectors: Mapping[str, np.ndarray] = field(repr=False)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.vectors[choose("node or current", name, self.vectors, f"the {self.kind} analysis")]

    def trace(self, notes: tuple[str, ...] = ()) -> Trace:
        return Trace(self.axis, self.vectors, {name: unit_of(name) for name in self.vectors}, "ngspice", notes)


@dataclass(frozen=True)
class Simulation:
    """`notes` are ngspice's own remarks, such as gmin stepping: diagnostics, not failures."""

    analyses: tuple[Analysis, ...]
    notes: tuple[str, ...]

    def first(self, kind: str) -> Analysis:
        for analysis in self.analyses:
            if analysis.kind == kind:
                return analysis
        raise InputError(f"The netlist has no {kind} analysis. Add a .{kind} line.")


def unit_of(name: str) -> str:
    return "A" if name.startswith("i(") else "" if name.startswith("@") else "V"


def judged(plots: Mapping[str, Mapping[str, np.ndarray]], messages: list[str], netlist: str, source: str) -> Simulation:
    """The results, or the reason why they cannot be trusted. An aborted run leaves data that looks whole."""
    notes = tuple(dict.fromkeys(message for message in messages if not _CHATTER.match(message)))
    analyses = tuple(_analysis(plot, vectors) for plot, vectors in plots.items())
    aborted = any(_ABORT.search(note) for note in notes)
    if not analyses and any(_REJECTED.search(note) for note in notes):
        raise InputError(f"ngspice rejected {source}: {' '.join(notes[:6])} Correct the netlist.")
    reached = next((analysis.axis[-1] for analysis in analyses if analysis.kind == "tran"), None)
    stop = stop_time(netlist)
    if aborted or (reached is not None and stop is not None and reached < stop * (1 - 1e-6)):
        when = "" if reached is None else f" at t = {reached:.6g} s" + (f" of {stop:g} s" if stop else "")
        raise SimulationError(f"ngspice aborted{when}: {' '.join(notes[-4:]) or 'it gave no reason.'} {_remedy(notes)}")
    if not analyses:
        raise InputError(
            f"{source} gave no results. It needs a .tran, .ac, .dc or .op line. {' '.join(notes[:4])}".strip()
        )
    for analysis in analyses:
        _require_finite(analysis)
    return Simulation(analyses, notes)


def _analysis(plot: str, raw: Mapping[str, np.ndarray]) -> Analysis:
    axis_name = next((name for name in _AXES if name in raw), "")
    vectors = {plain_name(name): values for name, values in raw.items() if name != axis_name}
    return Analysis(plot.rstrip("0123456789"), axis_name, raw[axis_name].real if axis_name else np.zeros(1), vectors)


def plain_name(name: str) -> str:
    name = name.lower()
    if name.endswith("#branch"):
        return f"i({name.removesuffix('#branch')})"
    return name[2:-1] if name.startswith("v(") else name


def stop_time(netlist: str) -> float | None:
    """None where it is an expression, or there are several; ngspice's message is then the only sign of an abort."""
    cards = _TRANSIENT.findall(netlist)
    return _number(cards[0].split()[1]) if len(cards) == 1 else None


def require_feasible(netlist: str, source: str) -> None:
    """Refuse a run that could only end at the time limit, with the memory full."""
    counts = [_number(points) or 0 for points in _LINEAR_SWEEP.findall(netlist)]
    for card in _TRANSIENT.findall(netlist):
        step, stop, _, largest = [*map(_number, card.split()), None, None][:4]
        # ngspice's largest step is the print step, unless a fourth value sets it.
        step = largest or step
        counts.append(stop / step if stop and step and "{" not in card else 0)
    remedy = "Shorten the analysis or raise its step. To try all the same, give a time limit (--time-limit)."
    limits.require_within(max(counts, default=0), limits.SIMULATED_STEPS, f"Steps in {source}", remedy)


def _number(word: str) -> float | None:
    number = _NUMBER.fullmatch(word)
    return float(number[1]) * _SUFFIXES.get((number[2] or "").lower(), 1.0) if number else None


def _remedy(notes: tuple[str, ...]) -> str:
    said = " ".join(notes).lower()
    if "singular" in said:
        return "Give every node a DC path to ground, and avoid loops of voltage sources."
    if "timestep too small" in said:
        return "Raise abstol or reltol, or soften the sharpest edge in the circuit."
    return "Check the netlist near the part that ngspice names."


def _require_finite(analysis: Analysis) -> None:
    for name, values in analysis.vectors.items():
        finite = np.isfinite(values)
        if not finite.all():
            where = f" from {analysis.axis_name} = {analysis.axis[finite.argmin()]:.6g}" if analysis.axis_name else ""
            raise SimulationError(f"ngspice's {name} is not finite{where}. Look for an unstable or floating part.")
