"""Turn a drawing function and its settings into one WebP picture a panel."""

import io
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from .._validate import shown
from ..plots._style import styled
from ._controls import naming

WIDTH, HEIGHT = 350, 300  # of a panel, in CSS pixels
ENLARGEMENT = 1.3  # of a panel that is alone, and so has room
DENSITY = 2  # picture pixels to a CSS pixel
SMALLEST_TEXT = 7  # points
# Fixed, because automatic layout costs more than drawing does.
MARGINS = {"left": 0.205, "right": 0.945, "bottom": 0.165, "top": 0.895}
FIXED_TITLES = {"axes.titley": 1.0}


class Frame(NamedTuple):
    pictures: tuple[bytes, ...]
    readout: str
    size: tuple[int, int]  # of each picture, in CSS pixels


class Painter:
    """Calls ``draw`` on new axes each time, so that no frame depends on the one before."""

    def __init__(self, draw: Callable[..., str], panels: int) -> None:
        self._draw = draw
        zoom = ENLARGEMENT if panels == 1 else 1
        self._size = (round(WIDTH * zoom), round(HEIGHT * zoom))
        with styled(FIXED_TITLES):
            self._panels = [_Panel(zoom) for _ in range(panels)]

    def paint(self, settings: dict[str, Any]) -> Frame:
        with naming(settings), styled(FIXED_TITLES):
            axes = tuple(panel.new_axes() for panel in self._panels)
            readout = self._draw(axes if len(axes) > 1 else axes[0], **settings)
            if not isinstance(readout, str) or not readout.strip():
                raise ValueError(
                    f"draw returned {shown(readout)}. Return a sentence that says what "
                    "the picture shows: it is the read-out and the alt text."
                )
            pictures = tuple(panel.picture() for panel in self._panels)
            return Frame(pictures, readout, self._size)


class _Panel:
    """One figure, kept because matplotlib caches the measures of text by renderer."""

    def __init__(self, zoom: float) -> None:
        size = (WIDTH / 100, HEIGHT / 100)
        self._figure = Figure(figsize=size, dpi=round(100 * DENSITY * zoom))
        self._figure.set_layout_engine("none")
        self._canvas = FigureCanvasAgg(self._figure)

    def new_axes(self) -> Axes:
        for axes in self._figure.axes:
            self._figure.delaxes(axes)  # else Figure.clear rebuilds their ticks first
        self._figure.clear()
        self._figure.set_facecolor("white")
        self._figure.subplotpars.update(**MARGINS)
        return self._figure.add_subplot()

    def picture(self) -> bytes:
        self._canvas.draw()
        if any(map(self._is_cut_off, self._decorations())):
            self._make_room()
        size, file = self._canvas.get_width_height(), io.BytesIO()
        image = Image.frombuffer("RGBX", size, self._canvas.buffer_rgba(), "raw", "RGBX", 0, 1)
        image.save(file, "webp", quality=82, method=0)
        return file.getvalue()

    def _make_room(self) -> None:
        """Widen the margins, and then shrink any text that is still too long."""
        self._figure.tight_layout(pad=0.4)
        self._canvas.draw()
        too_long = [item for item in self._decorations() if self._is_cut_off(item)]
        for text in (item for item in too_long if isinstance(item, Text)):
            while self._is_cut_off(text) and float(text.get_fontsize()) > SMALLEST_TEXT:
                text.set_fontsize(float(text.get_fontsize()) - 0.5)
        if too_long:
            self._canvas.draw()

    def _decorations(self) -> Iterator[Any]:
        """What may stick out. Asking matplotlib for a tight box would cost much more."""
        for axes in self._figure.axes:
            yield from (child for child in axes.get_children() if _is_title(child, axes))
            yield from filter(None, [axes.get_legend()])
            if not axes.axison:
                continue
            # An axis label lies beyond the tick labels, so even an empty one marks their edge.
            yield from (axis.label for axis in (axes.xaxis, axes.yaxis) if axis.get_visible())
            low, high = axes.get_xbound()
            ticks = [tick for tick in axes.xaxis.majorTicks if low <= tick.get_loc() <= high]
            yield from (tick.label1 for tick in ticks[-1:] if tick.label1.get_visible())

    def _is_cut_off(self, artist: Any) -> bool:
        box, page = artist.get_window_extent(), self._figure.bbox.padded(1)
        return not (page.contains(box.x0, box.y0) and page.contains(box.x1, box.y1))


def _is_title(artist: Any, axes: Axes) -> bool:
    return isinstance(artist, Text) and bool(artist.get_text()) and artist not in axes.texts
