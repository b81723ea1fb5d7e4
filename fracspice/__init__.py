"""Fractional-order neuron circuits: a netlist you can trust, with the evidence attached.

The public names are listed in `__init__.pyi`. They load on first use, so that importing the package costs nothing.
"""

import lazy_loader

from fracspice.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
