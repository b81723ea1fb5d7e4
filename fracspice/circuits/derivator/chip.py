"""The derivator: H(s) = k_0 + Σ k_i·s/(s + p_i), where every k and p is set by a bias current.

Each section is a capacitor from the input into an OTA wired as a resistor to `ref`, and a weight OTA that turns the
voltage between them into a current. The capacitor blocks DC exactly, so no OTA's finite gain lets the large weights of
the fast sections leak into the small response at the bottom of the band.

Each weight is wired like its resistor, so that their systematic offsets cancel. That inverts, and a second pair of OTAs
turns the sum the right way up.
"""

from collections.abc import Iterable

from fracspice.circuits.block import Block, Part
from fracspice.circuits.derivator.cells import BUFFER_CURRENT, buffer_block, linear_ota_block, mirrors_block, ota_block
from fracspice.parameters.derivator import Process, Sizing

PORTS = ("in", "out", "ref", "vdd", "vss")
# ngspice puts gmin across every junction, and its default of 1 pS would carry as much as the smallest biases.
OPTIONS = ".options gmin=1e-15"
# On a busy machine ngspice's second thread only spins, which makes a run of these MOSFETs tens of times slower.
ONE_THREAD = ".options num_threads=1"


def derivator_block(name: str, sizing: Sizing, process: Process | None, comments: Iterable[str] = ()) -> Block:
    """At transistor level: the reference currents, and `Xcore`, which is the chip. With no `process`: ideal OTAs."""
    if process is None:
        return Block(name, PORTS, _ideal_parts(sizing), tuple(comments))
    currents = {pin: bias.current for pin, bias in sizing.biases.items()} | {"buffer": BUFFER_CURRENT}
    references = [Part(f"I{pin}", ("vdd", pin), current) for pin, current in currents.items()]
    core = _core_block(name, sizing, process)
    marker = "REFERENCE CURRENTS: the I lines below are the only ideal sources, and all that changes with alpha."
    return Block(name, PORTS, (*references, Part("Xcore", core.ports, model=core)), (*comments, marker))


def _core_block(prefix: str, sizing: Sizing, process: Process) -> Block:
    pins = (*sizing.biases, "buffer")
    cells = dict.fromkeys(sizing.biases, ota_block(prefix, process)) | {"load": linear_ota_block(prefix, process)}
    parts = (
        Part("Xmirrors", (*pins, "vss"), model=mirrors_block(prefix, pins, process)),
        *_capacitors(sizing),
        *(Part(f"X{pin}", (*nodes, pin, "vdd", "vss"), model=cells[pin]) for pin, nodes in _wiring(sizing).items()),
        Part("Xbuffer", ("result", "out", "buffer", "vdd", "vss"), model=buffer_block(prefix, process)),
    )
    comments = (
        "The chip: the same transistors and capacitors for every alpha. Each bias pin takes a reference current.",
        "Cn and Xpolen make the high-pass node hpn; Xweightn subtracts it from `sum`, whose resistor is Xsummer.",
        "Xinverter drives `result` from `sum`, into the resistor Xload.",
    )
    return Block(f"{prefix}_core", (*PORTS, *pins), parts, comments)


def _ideal_parts(sizing: Sizing) -> tuple[Part, ...]:
    transconductors = [
        Part(f"G{pin}", ("ref", out, plus, minus), sizing.biases[pin].gm)
        for pin, (plus, minus, out) in _wiring(sizing).items()
    ]
    return (*_capacitors(sizing), *transconductors, Part("Ebuffer", ("out", "vss", "result", "vss"), 1.0))


def _capacitors(sizing: Sizing) -> list[Part]:
    return [Part(f"C{number}", ("in", f"hp{number}"), value) for number, value in enumerate(sizing.capacitors, 1)]


def _wiring(sizing: Sizing) -> dict[str, tuple[str, str, str]]:
    """The (plus, minus, output) nodes of each transconductor, by its bias pin."""
    wiring = {"weight0": ("ref", "in", "sum")}
    for number in range(1, len(sizing.capacitors) + 1):
        node = f"hp{number}"
        wiring |= {f"pole{number}": ("ref", node, node), f"weight{number}": ("ref", node, "sum")}
    return wiring | {
        "summer": ("ref", "sum", "sum"),
        "inverter": ("ref", "sum", "result"),
        "load": ("ref", "result", "result"),
    }
