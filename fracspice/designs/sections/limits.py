"""[limits]"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    pass
