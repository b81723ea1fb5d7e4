"""A derivator and its board, set up to stand for one fractional element."""

import math
from dataclasses import dataclass
from functools import lru_cache

from fracspice.circuits.block import GROUND, Block, Part
from fracspice.circuits.derivator.board import OPAMP_SUPPLY, PUMP_GAIN, SUPPLY_PORTS, Interface, emulator_block
from fracspice.circuits.derivator.chip import OPTIONS
from fracspice.circuits.netlist import deck_text
from fracspice.designs.derivator.generator import Derivator, build_derivator
from fracspice.designs.derivator.process import find_process
from fracspice.designs.sections.derivator import DerivatorSettings
from fracspice.fractional.element import FractionalElement
from fracspice.fractional.preferred import nearest_preferred
from fracspice.parameters.derivator import REFERENCE, SUPPLY, Target
from fracspice.quantities import spice_number
from fracspice.spice.simulate import operating_point

CHIP, EMULATOR = "derivator", "fcap_emulator"


@dataclass(frozen=True)
class Emulator:
    derivator: Derivator
    interface: Interface
    precharge: float

    @property
    def block(self) -> Block:
        return emulator_block(EMULATOR, self.derivator.block, self.interface)


@dataclass(frozen=True)
class Rest:
    """The emulator drawing no current at its precharge: the voltage on each supply pin, and on each inner node."""

    supplies: dict[str, float]
    nodes: dict[str, float]


def build_emulator(element: FractionalElement, settings: DerivatorSettings) -> Emulator:
    """The chip gives the element's admittance, scaled to about 1 at the top of the band; the board gives it its size.

    The series resistance is programmed into the chip too. A real resistor would close a loop of enormous gain around
    the chip, and multiply its offset by as much.
    """
    top = settings.band[1]
    # The sense resistor is a value that can be bought, and the chip's gain takes up the difference.
    resistor = nearest_preferred(PUMP_GAIN * float(abs(element.impedance(top))) / settings.attenuation, "E24")
    interface = Interface(settings.attenuation, resistor)
    admittance = interface.transconductance / settings.attenuation
    gain = element.c * (2 * math.pi * top) ** element.alpha / admittance
    target = Target(element.alpha, settings.band, gain, loss=element.rs * admittance)
    corners = [settings.corner] if settings.corner else []
    process = find_process(settings.level, settings.models, settings.nmos, settings.pmos, corners, settings.subcircuits)
    return Emulator(build_derivator(CHIP, target, process, settings.phase_tol), interface, element.precharge)


def trimmed_rest(emulator: Emulator, lower_pin: float, celsius: float) -> Rest:
    """What a technician would do: hold the precharge across the pins, and turn `zero` until no current flows."""
    interface = emulator.interface
    pins = {"a": lower_pin + emulator.precharge, "b": lower_pin, "vdd": SUPPLY, "ref": REFERENCE, "zero": REFERENCE}
    pins |= {"vpos": OPAMP_SUPPLY, "vneg": -OPAMP_SUPPLY}
    pins["level"] = REFERENCE - emulator.precharge / interface.attenuation
    pins["zero"] -= _held(emulator.block, pins, celsius)["i(va)"] / interface.transconductance
    state = _held(emulator.block, pins, celsius)
    nodes = {name.removeprefix("xf."): v for name, v in state.items() if name.startswith("xf.") and "#" not in name}
    return Rest({pin: pins[pin] for pin in SUPPLY_PORTS}, nodes)


def _held(emulator: Block, pins: dict[str, float], celsius: float) -> dict[str, float]:
    parts = [Part("Xf", tuple(GROUND if port == "com" else port for port in emulator.ports), model=emulator)]
    parts += [Part(f"V{pin}", (pin, GROUND), voltage) for pin, voltage in pins.items()]
    cards = [OPTIONS, ".options reltol=1e-6", f".temp {spice_number(celsius)}", ".op"]
    return _operating_point(deck_text("emulator at rest", Block("bench", (), tuple(parts)), cards))


@lru_cache(maxsize=128)
def _operating_point(netlist: str) -> dict[str, float]:
    return operating_point(netlist, source="the emulator at rest")
