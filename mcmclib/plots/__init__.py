"""Pictures from draws, in one colour-blind-safe style.

The plots share three arguments.

``draws``
    A Trace; an array of shape (chain, draw, ...), or a dict of them; or a table with named
    columns. A flat list is one chain.
``names``
    The variables or scalars of a Trace to show, such as ``"x"`` or ``["a", "x[0]"]``; by
    default all. For an array, the name to label it with.
``ax``
    Where to draw: an Axes, one Axes for each scalar, or an empty Figure. By default, a new
    figure. The Axes, or an array of them, is returned.

Chains are told apart by colour. Exact answers and reference lines are black.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
