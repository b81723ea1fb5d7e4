"""The protocols that probe a resting neuron with brief pulses. They take the options of those in `protocols`."""

from fracspice.api.protocols import Quantities, each_quantity
from fracspice.designs.load import DesignLike, load_design
from fracspice.designs.syntax import Overrides
from fracspice.errors import InputError
from fracspice.limits import require_within
from fracspice.quantities import Quantity, parse_count, parse_positive, parse_quantity
from fracspice.workflows.excitability import LatencyCurve, Pulse, PulseFollowing, follow_pulses, measure_latencies
from fracspice.workflows.protocols.experiment import Experiment, conduct

_MOST_RUNS = 100_000


def latency_curves(
    design: DesignLike,
    amplitude: Quantity,
    width: Quantity,
    *,
    start: Quantity,
    perturbations: Quantities,
    times: Quantities,
    current: Quantity = 0,
    overrides: Overrides = None,
    engine: str = "ngspice",
    controls: bool = False,
) -> Experiment[LatencyCurve]:
    """How a small pulse moves the spike that a large one at `start` evokes.

    Each amplitude in `perturbations` gives a curve, with one run to `transient.stop` for each of its `times`. Both
    pulses have the same `width`, and add to the constant `current`.
    """
    loaded, pulse = load_design(design, overrides), _pulse(amplitude, width, start, current)
    sizes = each_quantity(perturbations, "perturbations", "A", parse_quantity)
    moments = each_quantity(times, "times", "s", parse_quantity)
    require_within(len(sizes) * len(moments), _MOST_RUNS, "Runs for the latency curves", "Give fewer times.")
    stop = loaded.transient.stop
    if outside := [time for time in (pulse.start, *moments) if not 0 <= time < stop - pulse.width]:
        raise InputError(
            f"Every pulse must lie within the run, from 0 to {stop:g} s, but one begins at {outside[0]:g} s. "
            "Change start or times, or raise transient.stop."
        )
    return conduct(
        "latency curves", loaded, engine, controls, lambda rig: measure_latencies(rig, pulse, sizes, moments)
    )


def refractoriness(
    design: DesignLike,
    amplitude: Quantity,
    width: Quantity,
    *,
    rates: Quantities,
    pulses: int = 10,
    start: Quantity = 0,
    current: Quantity = 0,
    overrides: Overrides = None,
    engine: str = "ngspice",
    controls: bool = False,
) -> Experiment[PulseFollowing]:
    """Which pulses of a train are answered by a spike, at each of the `rates`. The train adds to `current`."""
    loaded, pulse = load_design(design, overrides), _pulse(amplitude, width, start, current)
    chosen, count = each_quantity(rates, "rates", "Hz", parse_positive), parse_count(pulses, "pulses", 1, _MOST_RUNS)
    if max(chosen) * pulse.width >= 1:
        raise InputError(
            f"Pulses of {pulse.width:g} s stay apart only below {1 / pulse.width:g} Hz, but a rate is "
            f"{max(chosen):g} Hz. Lower it, or width."
        )
    return conduct(
        "refractoriness", loaded, engine, controls, lambda rig: (follow_pulses(rig, pulse, r, count) for r in chosen)
    )


def _pulse(amplitude: Quantity, width: Quantity, start: Quantity, current: Quantity) -> Pulse:
    if (first := parse_quantity(start, "start", "s")) < 0:
        raise InputError(f"start must be 0 or more, but is {start!r}. The run begins at 0.")
    size, length = parse_quantity(amplitude, "amplitude", "A"), parse_positive(width, "width", "s")
    return Pulse(size, length, first, parse_quantity(current, "current", "A"))
