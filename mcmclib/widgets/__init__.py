"""Pictures with controls, defined once for JupyterLab and for the published site.

An `Explorer` redraws a matplotlib picture, and an `Animation` plays a run of a sampler. Under a
kernel, each move of a control calls your function. While the site is built, the function is
called for every combination of settings, and the page shows the results with no kernel.
"""

from ._animation import Animation
from ._controls import Dropdown, Player, Slider
from ._explorer import Explorer
from ._scene import Scene

__all__ = ["Animation", "Dropdown", "Explorer", "Player", "Scene", "Slider"]
