"""The off-chip stages that make the derivator a two-terminal element: an attenuator before it, a current pump after."""

import math
from dataclasses import dataclass

from fracspice.circuits.block import Block, Part
from fracspice.circuits.derivator.chip import PORTS as CHIP_PORTS

# `level` and `zero` take DC voltages: the first cancels the precharge, the second the chip's output offset.
SUPPLY_PORTS = ("vdd", "ref", "vpos", "vneg", "level", "zero")
OPAMP = "opamp"
OPAMP_PORTS = ("inp", "inn", "out", "vpos", "vneg")
OPAMP_SUPPLY = 5.0
_RAILS = ("vpos", "vneg")
_INPUT_RESISTOR = 100e3
# From the chip's output to the voltage across the sense resistor.
PUMP_GAIN = 20.0
_OPEN_LOOP_GAIN, _BANDWIDTH, _OUTPUT_RESISTANCE = 1e7, 1e6, 10.0


@dataclass(frozen=True)
class Interface:
    """The chip sees (a − b)/`attenuation`, and the pump draws `transconductance` amperes per volt of its output."""

    attenuation: float
    sense_resistor: float

    @property
    def transconductance(self) -> float:
        return PUMP_GAIN / self.sense_resistor


def opamp_block() -> Block:
    gm = 1e-3
    parts = (
        Part("Ginput", ("mid", "pole", "inp", "inn"), gm),
        Part("Rpole", ("pole", "mid"), _OPEN_LOOP_GAIN / gm),
        Part("Cpole", ("pole", "mid"), gm / (2 * math.pi * _BANDWIDTH)),
        Part("Emid", ("mid", "vneg", "vpos", "vneg"), 0.5),
        Part("Eoutput", ("drive", "mid", "pole", "mid"), 1.0),
        Part("Routput", ("drive", "out"), _OUTPUT_RESISTANCE),
    )
    comments = ("Op-amp macromodel, an off-chip part: one pole, 140 dB, 1 MHz. No offset, noise or clipping.",)
    return Block(OPAMP, OPAMP_PORTS, parts, comments)


def emulator_block(name: str, chip: Block, interface: Interface) -> Block:
    """Draws a current into `a` that follows the chip's response to the voltage from `a` to `b`."""
    opamp = opamp_block()
    chip_nodes = {"in": "chip_in", "out": "chip_out", "vss": "com"}
    parts = (
        Part("Xsense", ("a", "sensed", "sensed", *_RAILS), model=opamp),
        *_difference("att", opamp, ("sensed", "b"), "level", "chip_in", 1 / interface.attenuation),
        Part("Xchip", tuple(chip_nodes.get(port, port) for port in CHIP_PORTS), model=chip),
        *_difference("pump", opamp, ("zero", "chip_out"), "sensed", "drive", PUMP_GAIN),
        Part("Rsense", ("drive", "a"), interface.sense_resistor),
    )
    comments = (
        "Fractional capacitor from a to b, emulated. Xsense follows a; Xatt scales a - b down to millivolts;",
        "Xpump and Rsense, a Howland pump, turn the chip's output into the current that is drawn from a.",
    )
    return Block(name, ("a", "b", "com", *SUPPLY_PORTS), parts, comments)


def _difference(stage: str, opamp: Block, inputs: tuple[str, str], base: str, out: str, gain: float) -> list[Part]:
    """A difference amplifier: out = base + gain·(first input − second input)."""
    plus, minus = f"{stage}_plus", f"{stage}_minus"
    return [
        Part(f"R{stage}1", (inputs[0], plus), _INPUT_RESISTOR),
        Part(f"R{stage}2", (plus, base), gain * _INPUT_RESISTOR),
        Part(f"R{stage}3", (inputs[1], minus), _INPUT_RESISTOR),
        Part(f"R{stage}4", (minus, out), gain * _INPUT_RESISTOR),
        Part(f"X{stage}", (plus, minus, out, *_RAILS), model=opamp),
    ]
