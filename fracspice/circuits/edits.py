"""Small edits of netlist text, so that the very netlist under test can be rerun with other settings."""

import re
from collections.abc import Iterable

ANALYSIS_CARDS = (".tran", ".ac", ".dc", ".op", ".noise", ".print", ".plot", ".save", ".probe", ".meas", ".measure")


def with_cards(netlist: str, drop: Iterable[str], add: Iterable[str]) -> str:
    """Without the top-level lines whose first word is in `drop`, and with `add` before `.end`."""
    unwanted = {word.lower() for word in drop}
    title, *lines = netlist.splitlines()
    kept, depth, dropping = [title], 0, False
    for line in lines:
        word = next(iter(line.lower().split()), "*")
        depth += (word == ".subckt") - (word == ".ends")
        if word == ".end":
            break
        if not word.startswith(("+", "*")):
            dropping = depth == 0 and word in unwanted
        kept.append("*" if dropping else line)
    return "\n".join([*kept, *add, ".end", ""])


def has_card(netlist: str, first_words: Iterable[str]) -> bool:
    """Whether a top-level line starts with one of these words."""
    return with_cards(netlist, first_words, []) != with_cards(netlist, [], [])


def has_subcircuit(netlist: str, name: str) -> bool:
    return _definition(name).search(netlist) is not None


def with_subcircuit(netlist: str, name: str, definition: str) -> str:
    """With `definition` in place of the subcircuit `name`."""
    return _definition(name).sub(lambda match: definition.rstrip(), netlist, count=1)


def _definition(name: str) -> re.Pattern[str]:
    pattern = rf"^[ \t]*\.subckt\s+{re.escape(name)}\s.*?^[ \t]*\.ends[^\n]*"
    return re.compile(pattern, re.IGNORECASE | re.MULTILINE | re.DOTALL)
