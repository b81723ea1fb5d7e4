"""A netlist with a ladder in place of each ideal fractional capacitor. Every other line stays as and where it is."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from pathlib import Path

from fracspice import limits
from fracspice.circuits.fraccap.band import analysis_band
from fracspice.circuits.fraccap.cards import Card, Constants, read_cards
from fracspice.circuits.fraccap.includes import included_texts
from fracspice.circuits.fraccap.instance import NAME, Settings, is_instance, read_instance
from fracspice.circuits.ladder import ladder_block
from fracspice.circuits.netlist import subcircuit_text
from fracspice.errors import InputError
from fracspice.files import read_text
from fracspice.fractional.network import Ladder
from fracspice.quantities import Band


@dataclass(frozen=True)
class Expansion:
    """`source` names the netlist in messages, and its includes start at `folder`. `ladders` are by instance."""

    text: str = field(repr=False)
    source: str
    folder: Path
    ladders: Mapping[str, Ladder] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def expand_file(path: Path, also: Band | None = None) -> Expansion:
    return expand(read_text(path, limits.NETLIST_BYTES), str(path), path.parent, also)


def expand(netlist: str, source: str, folder: Path, also: Band | None = None) -> Expansion:
    """`also` is a band that the ladders must cover, beyond what the netlist's analyses need."""
    cards = read_cards(netlist) if NAME in netlist.lower() else []
    included = {
        path: read_cards(text, titled=False) for path, text in included_texts(netlist, folder) if NAME in text.lower()
    }
    if any(_is_definition(card) for found in (cards, *included.values()) for card in found):
        return Expansion(netlist, source, folder)
    for path, found in included.items():
        if card := next(filter(is_instance, found), None):
            raise InputError(
                f"{path}, line {card.lines[0]}: {NAME} is replaced in the main netlist only. Move this part there, "
                "or write a subcircuit for it with `fracspice ladder`."
            )
    if not any(map(is_instance, cards)):
        return Expansion(netlist, source, folder)
    return _replaced(netlist, cards, source, folder, also)


def _replaced(netlist: str, cards: list[Card], source: str, folder: Path, also: Band | None) -> Expansion:
    lines, constants = netlist.rstrip("\n").split("\n"), Constants(cards)
    needed = cache(lambda: analysis_band(cards, constants, also))
    taken = {card.words[1].lower() for card in cards if card.keyword == ".subckt" and card.words[1:]}
    names = (name for number in count(1) if (name := f"{NAME}_{number}") not in taken)
    definitions: list[str] = []

    @cache
    def subcircuit(settings: Settings) -> tuple[str, Ladder]:
        ladder = settings.ladder((settings.fmin or needed()[0], settings.fmax or needed()[1]))
        definitions.append(subcircuit_text(ladder_block(ladder, name := next(names))).rstrip())
        return name, ladder

    starts = [card for card in cards if card.keyword in (".tran", ".ic")]
    ladders: dict[str, Ladder] = {}
    notes: list[str] = []
    for card in filter(is_instance, cards):
        first, *continued = card.lines
        instance = card.words[0]
        try:
            connection, settings = read_instance(card, constants)
            name, ladder = subcircuit(settings)
        except InputError as error:
            raise InputError(f"{source}, line {first}: {instance}: {error}") from None
        lines[first - 1] = " ".join([*connection, name])
        for number in continued:
            lines[number - 1] = "*"
        label = f"{instance} (line {first})"
        ladders[label] = ladder
        notes += [f"{label}: {remark}" for remark in _remarks(ladder, starts)]
    end = cards[-1].lines[0] - 1 if cards[-1].keyword == ".end" else len(lines)
    text = "\n".join([*lines[:end], *definitions, *(lines[end:] or [".end"]), ""])
    return Expansion(text, source, folder, ladders, tuple(notes))


def _is_definition(card: Card) -> bool:
    return card.keyword == ".subckt" and [word.lower() for word in card.words[1:2]] == [NAME]


def _remarks(ladder: Ladder, cards: list[Card]) -> Iterator[str]:
    from_given_start = ["uic" in card.text.lower().split() for card in cards if card.keyword == ".tran"]
    if ladder.element.precharge and not all(from_given_start):
        yield "its precharge is ignored, since the run starts from the operating point. Add uic to the .tran line."
    if not ladder.element.precharge and any(from_given_start) and any(card.keyword == ".ic" for card in cards):
        yield ".ic cannot charge the inside of a ladder. If it should start charged, give it precharge=."
