"""Neuron models as equations. A model never reads a netlist, a ladder or the output of ngspice.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

_PUBLIC = {
    "models.registry": ("get", "names"),
    "models.model": ("Model",),
    "parameters.fitzhugh_nagumo": ("FitzHughNagumo", "AhmedForm", "RybalkoForm", "NagumoCircuit"),
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = [*_HOME]


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'fracspice.models' has no attribute {name!r}")
    return getattr(import_module(f"fracspice.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
