"""An Explorer as ipywidgets, redrawn by the kernel."""

import base64
import html
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets

from ._controls import Control
from ._painter import Frame

PLAY_INTERVAL_MS = 600


class LiveView:
    def __init__(
        self, controls: list[tuple[str, Control]], paint: Callable[[Sequence[int]], Frame]
    ) -> None:
        self._paint = paint
        first = paint([control._start for _, control in controls])
        self.screen = ipywidgets.HTML(_markup(first))
        self.inputs = [_input(label, control) for label, control in controls]
        rows = []
        for widget, (_, control) in zip(self.inputs, controls, strict=True):
            widget.observe(self._redraw, names="index")
            rows.append(_with_buttons(widget) if control._kind == "player" else widget)
        self.box = ipywidgets.VBox([*rows, self.screen])
        self.box.add_class("mc-explorer")

    def bundle(self) -> dict[str, Any]:
        # Written out, because the widgets of ipywidgets 7 have no _repr_mimebundle_.
        view = {"version_major": 2, "version_minor": 0, "model_id": self.box.model_id}
        return {"application/vnd.jupyter.widget-view+json": view}

    def _redraw(self, _: Any) -> None:
        try:
            self.screen.value = _markup(self._paint([widget.index for widget in self.inputs]))
        except Exception:
            # JupyterLab sends a callback's error to a log that nobody has open.
            self.screen.value = f'<pre role="alert">{html.escape(traceback.format_exc())}</pre>'
            raise


def _input(label: str, control: Control) -> Any:
    kind = ipywidgets.Dropdown if control._kind == "dropdown" else ipywidgets.SelectionSlider
    return kind(
        options=control._captions,
        index=control._start,
        description=label,
        style={"description_width": "initial"},
        layout={"width": "30em", "max_width": "98%"},
    )


def _with_buttons(slider: Any) -> Any:
    last = len(slider.options) - 1

    def stepper(name: str, by: int) -> Any:
        def step(_: Any) -> None:
            slider.index = min(max(slider.index + by, 0), last)

        button = ipywidgets.Button(description=name, layout={"width": "5em"})
        button.on_click(step)
        return button

    play = ipywidgets.Play(slider.index, max=last, interval=PLAY_INTERVAL_MS, show_repeat=False)
    # Linked in the kernel, which must redraw anyway: jslink has not always worked in Colab.
    ipywidgets.link((slider, "index"), (play, "value"))
    parts = [slider, stepper("Back", -1), stepper("Next", 1), play]
    return ipywidgets.HBox(parts, layout={"flex_flow": "row wrap"})


def _markup(frame: Frame) -> str:
    readout, (width, height) = html.escape(frame.readout), frame.size
    images = "".join(
        f'<img src="data:image/webp;base64,{base64.b64encode(picture).decode()}" '
        f'alt="{"" if panel else readout}" width="{width}" height="{height}" '
        'decoding="sync" style="flex:1 1 270px;width:100%;min-width:0;height:auto;'
        f'max-width:{width}px">'
        for panel, picture in enumerate(frame.pictures)
    )
    return (
        f'<div style="display:flex;flex-wrap:wrap;align-items:start">{images}</div>'
        f'<p role="status" style="line-height:1.4;white-space:pre-line">{readout}</p>'
    )
