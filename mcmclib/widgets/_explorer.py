"""A still picture: a drawing function and the controls of its settings."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .. import _validate
from ._controls import Control, as_controls, settings_at
from ._live import LiveView
from ._painter import Frame, Painter
from ._static import StaticView, is_publishing

MAX_PANELS = 6


class Explorer:
    """A picture that is redrawn as its controls move. Make it a cell's last expression.

    Parameters
    ----------
    draw
        ``draw(axes, **settings)`` draws on empty matplotlib axes (a tuple of them when
        there are several panels) and returns a sentence about the picture, which is shown
        below it and serves as its alt text. Seed what is random, so that the same
        settings give the same picture.
    panels
        The number of pictures, each 3.5 by 3 inches. They sit side by side where there is
        room, and stack on a phone.
    **controls
        A `Slider`, `Dropdown` or `Player` for each setting of `draw`. A bare list of
        numbers is a slider, and any other list a menu.

    Examples
    --------
    >>> import numpy as np
    >>> def draw(axes, size):
    ...     x = np.random.default_rng(1).normal(size=size)
    ...     axes.stairs(*np.histogram(x, bins=30, density=True))
    ...     return f"The mean of {size} draws is {x.mean():.2f}."
    >>> explorer = Explorer(draw, size=Slider([10, 100, 1000], label="Draws"))
    """

    def __init__(
        self, draw: Callable[..., str], panels: int = 1, **controls: Control | Iterable[Any]
    ) -> None:
        self._controls = as_controls(draw, "draw", controls, "axes")
        panels = _validate.whole("panels", panels, minimum=1)
        if panels > MAX_PANELS:
            raise ValueError(f"panels is {panels}. Use at most {MAX_PANELS}.")
        self._painter = Painter(draw, panels)
        labelled = [(c._label or name, c) for name, c in self._controls.items()]
        # Drawing happens here, because IPython would swallow an error raised on display.
        view = StaticView if is_publishing() else LiveView
        self._view = view(labelled, self._frame)

    def _frame(self, positions: Sequence[int]) -> Frame:
        return self._painter.paint(settings_at(self._controls, positions))

    def __repr__(self) -> str:
        return f"Explorer({', '.join(self._controls)}): run this in Jupyter to see it"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {**self._view.bundle(), "text/plain": repr(self)}
