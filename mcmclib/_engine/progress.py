"""A progress bar for terminals and notebooks, which short runs never show or import."""

import os
import time
from typing import Any, Self

PATIENCE_SECONDS = 2.0


class Progress:
    """Counts work done. ``show`` is True for a bar at once, None for one on long runs."""

    def __init__(self, total: int, show: bool | None, label: str = "Sampling") -> None:
        self._options = {"total": total, "desc": label, "leave": bool(show), "unit_scale": True}
        # A bar means nothing on the published page.
        self._wanted = (show is None or show) and not os.environ.get("MCMCLIB_STATIC")
        self._due, self._done = time.monotonic() + (0 if show else PATIENCE_SECONDS), 0
        self._bar: Any = None

    def __enter__(self) -> Self:
        self.advance(0)
        return self

    def advance(self, amount: int) -> None:
        self._done += amount
        if self._bar is not None:
            self._bar.update(amount)
        elif self._wanted and time.monotonic() >= self._due:
            from tqdm.auto import tqdm

            self._bar = tqdm(initial=self._done, **self._options)

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
