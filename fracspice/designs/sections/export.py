"""[export]"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ExportSettings:
    pass
