"""Capacitated location-routing: near-best plans, with proven bounds on how far from optimal.

The public names are those of `__init__.pyi`. Each loads on first use, to keep the import instant.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
