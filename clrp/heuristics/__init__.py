"""Methods that search for plans. Each is a frozen set of parameters to pass as `method=`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
