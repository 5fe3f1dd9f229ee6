"""Numbers from draws: how far to trust a run, and what it says.

Each function takes the draws of one scalar as an array of shape (chain, draw), such as
``trace["x[0]"]``; a flat list is one chain. Draws that are constant, stuck, not finite or
fewer than 10 a chain give NaN and one `SamplingWarning`. The chapter on diagnostics derives
each of them, and shows a chain that fools it.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
