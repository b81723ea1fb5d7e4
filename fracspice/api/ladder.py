"""`fracspice ladder`: a fractional capacitor as a subcircuit of resistors and capacitors."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from fracspice import limits, schema
from fracspice.api.outputs import Outputs
from fracspice.circuits.block import require_identifier
from fracspice.circuits.ladder import ladder_block
from fracspice.circuits.netlist import subcircuit_text
from fracspice.errors import InputError
from fracspice.files import PathLike
from fracspice.fractional.buildable import UNLIMITED, Range
from fracspice.fractional.element import FractionalElement
from fracspice.fractional.network import Ladder
from fracspice.fractional.preferred import USUAL_TOLERANCE
from fracspice.fractional.synthesis import synthesise
from fracspice.fractional.tolerance import Yield, estimate_yield
from fracspice.quantities import Quantity, parse_band, parse_count, parse_order, parse_positive, parse_quantity
from fracspice.result import Result
from fracspice.spectrum import Spectrum, worst_errors
from fracspice.workflows.ladder import measure_impedance

_MOST_TRIALS = 1_000_000
# Without a limit, a build passes if tolerances add no more than this to its phase error.
_YIELD_MARGIN_DEG = 1.0


@dataclass(frozen=True, eq=False)
class LadderResult(Result):
    """`netlist` is the subcircuit's text. Both errors come from `measured`, ngspice's AC run of that text."""

    kind = "ladder"

    name: str
    capacitors: int
    phase_error_deg: float
    magnitude_error_db: float
    phase_tol: float | None = field(repr=False)
    network: Ladder = field(repr=False)
    netlist: str = field(repr=False)
    measured: Spectrum = field(repr=False)
    build_yield: Yield | None = field(repr=False)

    @property
    def passed(self) -> bool:
        return self.phase_tol is None or self.phase_error_deg <= self.phase_tol

    def _summary(self) -> dict[str, Any]:
        network, parts = self.network, self.network.parts
        spans = {kind: network.span(kind) for kind in "RC"}
        return {
            "name": self.name,
            **asdict(network.element),
            "band": network.band,
            "method": network.method,
            "topology": network.topology,
            "series": network.series,
            "blocking": network.blocking,
            "capacitors": self.capacitors,
            "resistors": len(parts) - self.capacitors,
            "phase_error_deg": self.phase_error_deg,
            "magnitude_error_db": self.magnitude_error_db,
            "phase_tol": self.phase_tol,
            "passed": self.passed,
            **{f"{kind.lower()}_spread": span and span[1] / span[0] for kind, span in spans.items()},
            "yield": self.build_yield and asdict(self.build_yield),
            "parts": [{"name": part.name, "nodes": part.nodes, "value": part.value} for part in parts],
            "netlist": self.netlist,
        }


def ladder(
    alpha: Quantity,
    c: Quantity | None = None,
    band: Sequence[Quantity] | None = None,
    *,
    impedance: Quantity | None = None,
    at: Quantity | None = None,
    capacitors: int | None = None,
    phase_tol: Quantity | None = None,
    method: str = "minimax",
    textbook: bool = False,
    topology: str = "foster1",
    rs: Quantity = 0.0,
    leakage: Quantity | None = None,
    precharge: Quantity = 0.0,
    blocking: bool = False,
    series: str | None = None,
    pairs: bool = False,
    r_range: Sequence[Quantity] | None = None,
    c_range: Sequence[Quantity] | None = None,
    r_tol: Quantity | None = None,
    c_tol: Quantity | None = None,
    yield_limit: Quantity | None = None,
    trials: int = 2000,
    seed: int = 0,
    name: str = "cpe",
    output: PathLike | None = None,
    plot: PathLike | None = None,
    report: PathLike | None = None,
) -> LadderResult:
    """An RC subcircuit for Z = rs + 1/(c·s^α + 1/leakage) over `band`, in hertz, with its error measured by ngspice.

    Give `c`, or the `impedance` |1/(c·s^α)| `at` one frequency. Give a count of `capacitors`, or `phase_tol` in degrees
    for the smallest ladder that meets it. The other arguments are the flags of `fracspice ladder`.
    """
    values = {"alpha": alpha, "c": _capacitance(alpha, c, impedance, at), "rs": rs}
    element = schema.build(FractionalElement, {**values, "leakage": leakage, "precharge": precharge})
    require_identifier(str(name), "subcircuit name")
    outputs = Outputs(output, plot, report)
    if pairs and not series:
        raise InputError("Pairs are made of preferred values, but no series is given. Add one, such as --series E24.")
    limit = None if phase_tol is None else parse_positive(phase_tol, "phase_tol", "°")
    pass_mark = limit if yield_limit is None else parse_positive(yield_limit, "yield_limit", "°")
    tolerances = _tolerance(r_tol, "r_tol"), _tolerance(c_tol, "c_tol")
    trials, seed = parse_count(trials, "trials", 1), parse_count(seed, "seed", 0)
    limits.require_within(trials, _MOST_TRIALS, "trials", "A few thousand give the yield to about 1%.")

    network = synthesise(
        element,
        parse_band(band),
        capacitors=None if capacitors is None else parse_count(capacitors, "capacitors", 1),
        phase_tol=limit,
        method=method,
        topology=topology,
        blocking=blocking,
        series=series,
        pairs=pairs,
        r_range=_range(r_range, "r_range", "Ω"),
        c_range=_range(c_range, "c_range", "F"),
        textbook=textbook,
    )
    text = subcircuit_text(ladder_block(network, name))
    measured = measure_impedance(text, name, network.band)
    in_band = _in_band(measured, network)
    phase, magnitude = worst_errors(in_band.impedance, element.impedance(in_band.frequency))

    build_yield = None
    if network.series or tolerances != (None, None) or yield_limit is not None:
        usual = USUAL_TOLERANCE[network.series or "E96"]
        r, c = (usual if tolerance is None else tolerance for tolerance in tolerances)
        pass_mark = pass_mark or round(phase + _YIELD_MARGIN_DEG, 1)
        build_yield = estimate_yield(network, r_tol=r, c_tol=c, limit_deg=pass_mark, trials=trials, seed=seed)

    result = LadderResult(name, network.capacitors, phase, magnitude, limit, network, text, measured, build_yield)
    outputs.write(result, text)
    return result


def _in_band(measured: Spectrum, network: Ladder) -> Spectrum:
    # Spectrum.within is lenient at the edges, where a ladder's error climbs steeply.
    low, high = network.band
    inside = (measured.frequency >= low * (1 - 1e-10)) & (measured.frequency <= high * (1 + 1e-10))
    return Spectrum(measured.frequency[inside], measured.impedance[inside])


def _capacitance(alpha: Quantity, c: Quantity | None, impedance: Quantity | None, at: Quantity | None) -> Quantity:
    if c is not None and impedance is None and at is None:
        return c
    if c is None and impedance is not None and at is not None:
        angular = 2 * math.pi * parse_positive(at, "at", "Hz")
        return 1 / parse_positive(impedance, "impedance", "Ω") / angular ** parse_order(alpha)
    raise InputError("Give the element's size in one way: either --c, or --impedance with its frequency --at.")


def _tolerance(value: Quantity | None, name: str) -> float | None:
    fraction = None if value is None else parse_quantity(value, name)
    if fraction is not None and not 0 <= fraction < 0.5:
        raise InputError(f"{name} must be from 0 to under 50%, but is {value!r}. Write five percent as 5% or 0.05.")
    return fraction


def _range(pair: Sequence[Quantity] | None, name: str, unit: str) -> Range:
    if pair is None:
        return UNLIMITED
    if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
        raise InputError(f"{name} must be the smallest and the largest value, but is {pair!r}.")
    low, high = (parse_quantity(value, name, unit) for value in pair)
    if not (0 <= low < high and low < 1e24 and high > 1e-24):
        raise InputError(f"{name} must be two possible values, the lower first, but is {low:g} to {high:g} {unit}.")
    return low, high
