"""[identify]"""

from dataclasses import dataclass


@dataclass(frozen=True)
class RoundTrip:
    pass
