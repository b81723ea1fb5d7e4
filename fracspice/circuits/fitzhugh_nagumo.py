"""FitzHugh–Nagumo as a membrane capacitor, a cubic conductance and an integrator for the recovery variable."""

from fracspice.circuits.analog import GROUND_NOTE, Storage, inflow, number
from fracspice.circuits.block import GROUND, Block, Part
from fracspice.parameters.fitzhugh_nagumo import FitzHughNagumo


def fitzhugh_nagumo_block(name: str, values: FitzHughNagumo, storage: Storage) -> Block:
    volt = values.voltage_unit
    siemens = values.current_unit / volt
    cubic = f"{number(values.a * siemens)}*v(vm) + {number(values.b * siemens / volt**2)}*v(vm)*v(vm)*v(vm)"
    recovery = f"{number(values.e)}*v(vm) + {number(values.d)}*v(w) + {number(values.f * volt)}"
    parts = (
        *storage.hold("vm", "vm", values.v_start * volt),
        inflow("cubic", "vm", cubic),
        Part("Grecovery", ("vm", GROUND, "w", GROUND), siemens),
        *storage.integrate("w", "w", values.w_start * volt, recovery, per=values.time_unit),
    )
    comments = ("FitzHugh-Nagumo neuron. Inject current into vm; w is the recovery variable.", GROUND_NOTE)
    return Block(name, ("vm", "w"), parts, comments)
