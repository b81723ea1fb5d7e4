"""Yahiaoui's bilinear neuron as two integrators whose coefficients three relays switch."""

from fracspice.circuits.analog import GROUND_NOTE, Storage, is_closed, number, relay
from fracspice.circuits.block import GROUND, Block, Part
from fracspice.parameters.bilinear import Bilinear


def bilinear_block(name: str, values: Bilinear, storage: Storage) -> Block:
    """Node `u` is the potential above rest. Inside, time counts in `time_unit`."""
    unit = values.time_unit
    rising, falling, refractory = map(is_closed, ("rising", "falling", "refractory"))

    def above_rest(level: float) -> str:
        return number(level - values.v_rest)

    def region(damping: float, stiffness: float, centre: float) -> str:
        return f"{number(damping * unit)}*v(velocity) + {number(stiffness * unit**2)}*(v(u) - {above_rest(centre)})"

    saddle = region(values.decay - values.growth, -values.decay * values.growth, values.v_saddle)
    fall = region(2 * values.zeta_fall * values.omega_fall, values.omega_fall**2, values.v_fall)
    rest = region(2 * values.zeta * values.omega, values.omega**2, values.v_rest)
    force = f"{number(values.resistance * (values.omega * unit) ** 2)}*i(Vinput)"
    acceleration = f"v(force) - ({rising} ? {saddle} : ({falling} ? {fall} : {rest}))"
    over_line = f"v(slope)/{number(values.decay * unit)} + v(u) > {above_rest(values.v_threshold)}"
    at_switch = f"v(u) >= {above_rest(values.v_switch)}"
    near_rest = f"v(u)*v(u) + v(slope)*v(slope) < {number(values.recovery**2)}"
    relays = {
        "rising": (f"({over_line}) && !{refractory}", f"({at_switch}) || ((v(u) < 0) && (v(slope) < 0))"),
        "falling": (at_switch if values.regions == 3 else "0", f"v(u) <= {above_rest(values.v_return)}"),
        "refractory": (rising, f"({near_rest}) && !{rising}"),
    }
    parts = (
        Part("Vinput", ("vm", "driven"), 0),
        Part("Bvm", ("driven", GROUND), f"V=v(u) + {number(values.v_rest)}"),
        Part("Bforce", ("force", GROUND), f"V=({rising} || {refractory}) ? 0 : {force}"),
        Part("Bvelocity", ("velocity", GROUND), f"V=v(slope) + {number(values.lead / unit)}*v(force)"),
        *storage.integrate("vm", "u", 0, "v(velocity)", per=unit),
        *storage.integrate("slope", "slope", 0, acceleration, per=unit),
        *(part for node, rules in relays.items() for part in relay(node, *rules, values.relay_time)),
    )
    comments = (f"Bilinear neuron in {values.regions} regions. Inject current into vm.", GROUND_NOTE)
    return Block(name, ("vm", "slope"), parts, comments)
