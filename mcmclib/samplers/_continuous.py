"""What slice sampling and HMC share: any start, seen as one vector of real numbers."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from .._engine import (
    LogDensity,
    State,
    Target,
    checked_density,
    frozen_data,
    position_starts,
    with_types,
)


class VectorTarget(Target):
    """A `Target`, with its starts and data, whose position is a vector even for one number."""

    def __init__(self, log_density: Any, start: Any, data: Mapping[str, Any] | None) -> None:
        starts, named = position_starts(start)
        self.starts, self.data = with_types(starts, ()), frozen_data(data, starts[0])
        self._bare_number = not named and starts[0]["x"].ndim == 0
        super().__init__(
            log_density, self.starts[0], named or self._bare_number, data is not None
        )
        self.position = replace(self.position, key=self.key)
        self.start = self.position.value(self.starts[0])
        self.log_density = checked_density(self.adapted(log_density), self.name)

    def adapted(self, function: Callable[..., Any]) -> LogDensity:
        def of_number(s: State) -> Any:
            return function(s["x"])

        def of_number_and_data(s: State) -> Any:
            return function(s["x"], s)

        if not self._bare_number:
            return super().adapted(function)
        return super().adapted(of_number_and_data if self._has_data else of_number)
