"""[tolerance]"""

from dataclasses import dataclass


@dataclass(frozen=True)
class PartTolerances:
    pass
