"""A dependent source's equation, as the netlist has it but shorter to read."""

import re

from fracspice.circuits.block import Part

_DIGITS = r"\d+\.?\d*(?:e[+-]?\d+)?"
_NUMBER = re.compile(rf"(?<![\w.]){_DIGITS}(?!\w)")
# Neither is safe next to an operator that binds more tightly.
_DOUBLE_SIGN = re.compile(rf" ([+-]) \(-({_DIGITS})\)(?!\^|\*\*)")
_POWER = re.compile(r"(?<![/^\w])(?<!\*\*)(v\(\w+\))((?:\*\1){1,3})(?!\^|\*\*)")


def equation_of(part: Part) -> str:
    """Empty for a part that its symbol and value describe in full."""
    control = f"v({','.join(part.nodes[2:]).removesuffix(',0')})"
    if part.kind == "S":
        return f"switched by {control}"
    text = f"{'I' if part.kind == 'G' else 'V'}={part.value}*{control}" if part.kind in "EG" else part.value
    if not isinstance(text, str):
        return ""
    text = re.sub(r"^([IV])=", r"\1 = ", text)
    text = _DOUBLE_SIGN.sub(lambda term: f" {'-' if term[1] == '+' else '+'} {term[2]}", text)
    text = _NUMBER.sub(lambda number: re.sub(r"e\+?(-?)0?", r"e\1", f"{float(number[0]):.4g}"), text)
    text = _POWER.sub(lambda power: power[1] + "²³⁴"[power[2].count("*") - 1], text)
    return text.replace("**", "^").replace("*", "·").replace("-", "−")
