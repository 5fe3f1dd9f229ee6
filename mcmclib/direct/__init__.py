"""Exact draws that NumPy or numba lacks. Each takes a generator, and can be compiled."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
