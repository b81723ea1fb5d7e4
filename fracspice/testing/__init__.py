"""Regression tests for circuits, in any test runner: see docs/testing.md.

Names load on first use, since pytest imports this package for the plug-in in every run.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fracspice.testing.assertion import assert_matches
    from fracspice.workflows.regression.models import Equations, Impedance, TransferFunction

__all__ = ["Equations", "Impedance", "TransferFunction", "assert_matches"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "testing.assertion" if name == "assert_matches" else "workflows.regression.models"
    return getattr(import_module(f"fracspice.{home}"), name)


def __dir__() -> list[str]:
    return __all__
