"""The device as a subcircuit library, and a test bench that includes it."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from fracspice.circuits.block import Block
from fracspice.circuits.netlist import comment, deck_text, subcircuit_text
from fracspice.designs.build import Circuit, max_step, transient_cards
from fracspice.version import VERSION

WRITTEN_BY = f"Written by fracspice {VERSION}."
_STEPS_PER_SHORTEST = 20


def spice_files(circuit: Circuit) -> dict[str, str]:
    name = circuit.device.name
    library = f"{name}.lib"
    bench, cards = bench_of(circuit)
    how = "ngspice -b FILE"
    if all(part.kind in "RCQVI" for part in bench.flattened().parts):
        how, cards = f"{how}, or gnucap -b FILE", _for_gnucap_too(cards, max_step(circuit.design))
    return {
        library: library_text(circuit, circuit.device),
        f"{name}_bench.cir": bench_text(circuit, bench, library, how, cards),
    }


def bench_of(circuit: Circuit) -> tuple[Block, list[str]]:
    """The device among its sources, and the cards that run it."""
    bench = circuit.design.neuron.bench(circuit.design, circuit.device)
    return Block("bench", (), bench.parts), [*transient_cards(circuit.design), *bench.cards]


def library_text(circuit: Circuit, device: Block) -> str:
    if path := circuit.design.sections["export"].models_path:
        device = with_blocks_changed(
            device, lambda block: replace(block, libraries=tuple((path, section) for _, section in block.libraries))
        )
    usage = f"Use: X1 {' '.join(device.ports)} {device.name}. Run .tran with uic, as the test bench does."
    if device.flattened().libraries:
        usage += " The chip also needs the bench's .options and .ic lines."
    return "\n".join([comment(circuit.design.title), comment(WRITTEN_BY), comment(usage), subcircuit_text(device)])


def bench_text(circuit: Circuit, bench: Block, library: str, how: str, cards: Iterable[str]) -> str:
    parts = [replace(part, model=part.model.name) if isinstance(part.model, Block) else part for part in bench.parts]
    top = Block(bench.name, (), tuple(parts), (f"{WRITTEN_BY} Run it with: {how}",), ((library, None),))
    return deck_text(f"{circuit.design.title}: test bench", top, cards)


def with_blocks_changed(block: Block, change: Callable[[Block], Block]) -> Block:
    """`change` applied to this block and to every one under it."""
    parts = [
        replace(part, model=with_blocks_changed(part.model, change)) if isinstance(part.model, Block) else part
        for part in block.parts
    ]
    return change(replace(block, parts=tuple(parts)))


def _for_gnucap_too(cards: list[str], step: float) -> list[str]:
    """gnucap obeys each card as it reads it, so `.tran` comes last. Its `.save` would write the circuit to a file."""
    shortest = [
        comment("For gnucap, which stalls at the start if it may take picosecond steps. ngspice ignores dtmin."),
        f".options dtmin={step / _STEPS_PER_SHORTEST:.1g}",
    ]
    kept = [card for card in [*cards, *shortest] if not card.startswith(".save")]
    return sorted(kept, key=lambda card: card.startswith(".tran"))
