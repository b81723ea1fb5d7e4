"""The derivator's transistor cells. Each is named `<prefix>_<cell>`, so that two derivators can share a netlist."""

from collections.abc import Sequence

from fracspice.circuits.block import Block, Part
from fracspice.parameters.derivator import Process

# (width, length). Large gates, since in weak inversion a millivolt of threshold mismatch is 3% of current.
_PAIR = (20e-6, 5e-6)
_LONG_PAIR = (2e-6, 24e-6)
_MIRROR = (6e-6, 12e-6)
_TAIL = (10e-6, 10e-6)
# How far a source or drain reaches beyond the gate. It sets the junctions' capacitance and leakage.
_DIFFUSION = 0.5e-6
BUFFER_CURRENT = 1e-6
# The buffer's output stage carries this many times BUFFER_CURRENT.
_OUTPUT_RATIO = 8
MILLER_CAPACITOR = 2e-12


def ota_block(prefix: str, process: Process) -> Block:
    summary = "Five-transistor OTA: the current out of `out` is gm*(inp - inn), and `bias` sets gm."
    return _ota(f"{prefix}_ota", _PAIR, process, summary)


def linear_ota_block(prefix: str, process: Process) -> Block:
    summary = "The same OTA with a long, narrow pair. Out of weak inversion, it is linear over a wider range."
    return _ota(f"{prefix}_linear_ota", _LONG_PAIR, process, summary)


def _ota(name: str, pair: tuple[float, float], process: Process, summary: str) -> Block:
    parts = (
        _nmos("tail", ("tail", "bias", "vss"), _TAIL, process),
        _nmos("inp", ("mirror", "inp", "tail"), pair, process),
        _nmos("inn", ("out", "inn", "tail"), pair, process),
        _pmos("diode", ("mirror", "mirror", "vdd"), _MIRROR, process),
        _pmos("copy", ("out", "mirror", "vdd"), _MIRROR, process),
    )
    return Block(name, ("inp", "inn", "out", "bias", "vdd", "vss"), parts, (summary,), process.libraries)


def mirrors_block(prefix: str, pins: Sequence[str], process: Process) -> Block:
    parts = tuple(_nmos(pin, (pin, pin, "vss"), _TAIL, process) for pin in pins)
    comments = ("Bias mirrors: the current into each pin is copied 1:1 to the tail of one OTA.",)
    return Block(f"{prefix}_mirrors", (*pins, "vss"), parts, comments, process.libraries)


def buffer_block(prefix: str, process: Process) -> Block:
    parts = (
        Part("Xota", ("out", "in", "drive", "bias", "vdd", "vss"), model=ota_block(prefix, process)),
        # The same current density as the OTA's mirror, each side of which carries half the tail: no systematic offset.
        _pmos("drive", ("out", "drive", "vdd"), (2 * _OUTPUT_RATIO * _MIRROR[0], _MIRROR[1]), process),
        _nmos("sink", ("out", "bias", "vss"), (_OUTPUT_RATIO * _TAIL[0], _TAIL[1]), process),
        Part("Cmiller", ("drive", "out"), MILLER_CAPACITOR),
    )
    comments = ("Output buffer: a two-stage Miller amplifier at unity gain.",)
    return Block(f"{prefix}_buffer", ("in", "out", "bias", "vdd", "vss"), parts, comments, process.libraries)


def _nmos(name: str, nodes: tuple[str, str, str], size: tuple[float, float], process: Process) -> Part:
    return _mosfet(name, (*nodes, "vss"), process.nmos, size, process)


def _pmos(name: str, nodes: tuple[str, str, str], size: tuple[float, float], process: Process) -> Part:
    return _mosfet(name, (*nodes, "vdd"), process.pmos, size, process)


def _mosfet(name: str, nodes: tuple[str, ...], device: str, size: tuple[float, float], process: Process) -> Part:
    width, length = size
    area, perimeter = width * _DIFFUSION, 2 * (width + _DIFFUSION)
    options = {"w": width, "l": length, "ad": area, "as": area, "pd": perimeter, "ps": perimeter}
    return Part(f"{'XM' if process.subcircuits else 'M'}{name}", nodes, model=device, options=options)
