"""Monte Carlo methods written to be read, and checked against exact answers."""

import lazy_loader

from . import _released  # noqa: F401

# The public names are listed in __init__.pyi. Each is imported when first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
