"""An Explorer with every frame drawn beforehand, for a page that has no kernel."""

import base64
import itertools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ._controls import Control
from ._painter import Frame

MIME_TYPE = "application/vnd.mcmclib.explorer+json"
MAX_FRAMES = 2000


def is_publishing() -> bool:
    return os.environ.get("MCMCLIB_STATIC") == "1"


def combinations(controls: Iterable[Control]) -> Iterator[tuple[int, ...]]:
    """Every position of every control, with the last control changing fastest."""
    sizes = [len(control._values) for control in controls]
    if math.prod(sizes) > MAX_FRAMES:
        raise ValueError(
            f"controls have {math.prod(sizes):,} combinations, and a published widget "
            f"may have {MAX_FRAMES:,}. Give them fewer values."
        )
    return itertools.product(*map(range, sizes))


class StaticView:
    """The frames as data, one for each of the `combinations`. The site makes the viewer."""

    def __init__(
        self, controls: list[tuple[str, Control]], paint: Callable[[Sequence[int]], Frame]
    ) -> None:
        painted = [paint(at) for at in combinations(control for _, control in controls)]
        numbers: dict[bytes, int] = {}  # a panel that frames share is stored once
        frames = [
            {
                "pictures": [numbers.setdefault(picture, len(numbers)) for picture in pictures],
                "readout": readout,
            }
            for pictures, readout, _ in painted
        ]
        self._data = {
            "controls": [control._described(label) for label, control in controls],
            "frames": frames,
            "pictures": [base64.b64encode(picture).decode() for picture in numbers],
            "width": painted[0].size[0],
            "height": painted[0].size[1],
        }

    def bundle(self) -> dict[str, Any]:
        return {MIME_TYPE: self._data}
