"""Handing sources of a netlist over to the controller."""

import re
from collections.abc import Iterable, Iterator

from fracspice.circuits.edits import with_cards
from fracspice.errors import InputError, choose

_SOURCE = re.compile(r"[VI]\w*( [\w.+\-/:#]+ [\w.+\-/:#]+)?", re.IGNORECASE | re.ASCII)
_OTHER_ANALYSES = (".ac", ".dc", ".op", ".noise")


def source_name(source: str) -> str:
    if not isinstance(source, str) or not _SOURCE.fullmatch(" ".join(source.split())):
        raise InputError(
            "A source to drive is the name of a V or I source, such as 'Vin', or a new one with its nodes, such as "
            f"'Istim 0 vm', but is {source!r}."
        )
    return source.split()[0]


def with_external_sources(netlist: str, sources: Iterable[str], where: str) -> str:
    """Each of `sources` is "name", which takes over that source, or "name node node", which adds one."""
    cards = list(_top_level_cards(netlist))
    present = {words[0]: words[1:3] for words in cards if words[0][0] in "VvIi"}
    words_used = {word.lower() for words in cards for word in re.split(r"[\s(),=]+", " ".join(words[1:]))}
    external = {}
    for source in sources:
        name, *nodes = source.split()
        for node in nodes:
            if node.lower() not in words_used | {"0", "gnd"}:
                raise InputError(f"{where} has no top-level node {node!r} for the source {name}. Correct the name.")
        nodes = nodes or present[choose("top-level source", name, present, where)]
        external[name] = " ".join([name, *nodes, "external"])
    return with_cards(netlist, (*external, *_OTHER_ANALYSES), external.values())


def _top_level_cards(netlist: str) -> Iterator[list[str]]:
    depth = 0
    for line in re.sub(r"[\r\n]\s*\+", " ", netlist).splitlines()[1:]:
        words = line.split() or ["*"]
        depth += (words[0].lower() == ".subckt") - (words[0].lower() == ".ends")
        if depth == 0 and not words[0].startswith("*"):
            yield words
