"""Runs in a chapter's kernel, after its last cell: takes every live widget to its extremes."""

import base64
import gc
import itertools
import statistics
import time

from mcmclib.widgets import Animation
from mcmclib.widgets._live import LiveView


def main() -> int:
    """The number of widgets that were moved."""
    views = [item for item in gc.get_objects() if type(item) is LiveView]
    animations = [item for item in gc.get_objects() if type(item) is Animation]
    for animation in animations:
        rerun(animation)
    for view in views:
        seconds = move(view)
        print(
            f"Widget ({', '.join(widget.description for widget in view.inputs)}): a redraw "
            f"takes {statistics.median(seconds) * 1000:.0f} CPU-ms, "
            f"at worst {max(seconds) * 1000:.0f}"
        )
    return len(views) + len(animations)


def rerun(animation: Animation) -> None:
    """Make the run at every corner of the settings, as the player would ask for it."""
    start, controls = animation._starts[0], animation._controls
    ends = [(0, len(control._values) - 1) for control in controls.values()]
    for corner in itertools.product(*ends):
        animation._scene(corner)
    first = animation._scene(start)
    for at, name in enumerate(controls):
        for end in set(ends[at]) - {start[at]}:
            moved = animation._scene([*start[:at], end, *start[at + 1 :]])
            assert moved != first, f"Moving {name!r} to an end leaves the run as it was."
    assert first == base64.b64decode(animation._widget.setup["first"][0]), (
        f"{animation!r} made another run for the same settings. Seed its draws, and let no "
        "later cell change a variable that it uses."
    )


def move(view: LiveView) -> list[float]:
    """Visit every corner of the settings, and give the time that each redraw took."""
    seconds = []

    def pictures_at(positions: list[int]) -> list[str]:
        for widget, position in zip(view.inputs, positions, strict=True):
            if widget.index != position:
                began = time.process_time()
                widget.index = position
                seconds.append(time.process_time() - began)
        return [part.partition('"')[0] for part in view.screen.value.split('src="')[1:]]

    start = [widget.index for widget in view.inputs]
    ends = [(0, len(widget.options) - 1) for widget in view.inputs]
    first = pictures_at(start)
    for corner in itertools.product(*ends):
        pictures_at(list(corner))
    for at, widget in enumerate(view.inputs):
        for end in set(ends[at]) - {start[at]}:
            assert pictures_at([*start[:at], end, *start[at + 1 :]]) != first, (
                f"Moving {widget.description!r} to {widget.options[end]} leaves the picture "
                "as it was."
            )
    assert pictures_at(start) == first, (
        f"The widget with {view.inputs[0].description!r} drew another picture for the same "
        "settings. Seed its draws, and let no later cell change a variable that it uses."
    )
    return seconds
