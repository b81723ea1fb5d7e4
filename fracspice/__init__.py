"""Fractional-order neuron circuits: a netlist you can trust, with the evidence attached.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

from fracspice.version import VERSION as __version__

_PUBLIC = {
    "api.verify": ("verify", "verify_all"),
    "api.run": ("run",),
    "api.designs": ("netlist", "new", "list_designs"),
    "workflows.doctor": ("doctor",),
    "api.ladder": ("ladder",),
    "api.fit": ("fit",),
    "api.derivator": ("derivator",),
    "api.spikes": ("spikes",),
    "api.identify": ("identify",),
    "api.sweep": ("sweep",),
    "api.tune": ("tune",),
    "api.export": ("export",),
    "api.cosimulation": ("cosimulate", "dynamic_clamp", "lock_spikes"),
    "workflows.stored": ("load_result",),
    "designs.load": ("load_design",),
    "solvers.fde": ("solve_fde",),
    "solvers.events": ("Reset",),
    "solvers.signals": ("fractional_derivative", "fractional_integral"),
    "readers.spectra": ("read_spectrum",),
    "readers.traces": ("read_trace",),
    "trace": ("Trace",),
    "spectrum": ("Spectrum",),
    "errors": ("FracspiceError", "InputError", "SimulationError", "SolverError"),
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
_PUBLIC_MODULES = ("measure", "models", "protocols", "control", "testing")
__all__ = ["__version__", *_HOME]


def __getattr__(name: str) -> Any:
    if name in _PUBLIC_MODULES:
        return import_module(f"fracspice.{name}")
    if name not in _HOME:
        raise AttributeError(f"module 'fracspice' has no attribute {name!r}")
    return getattr(import_module(f"fracspice.{_HOME[name]}"), name)
