"""A user's log density and start, as a function of one position: a number or a vector."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .. import _validate
from .._trace import Trace
from .calls import checked_density, density_at_start, given_state
from .kernel import Kernel
from .layout import Layout
from .starts import position_starts, with_types
from .state import State, frozen_data
from .traces import run_chains


class Target:
    """What `metropolis` and its relatives sample. With ``vector``, a number is a vector too.

    ``log_density(x, s)`` is the user's function, checked. The chain stands at ``s[key]``,
    where the log density is ``s[":log_density"]``; a step must keep both up to date.
    """

    def __init__(
        self, log_density: Any, starts: list[State], named: bool, data: Any, vector: bool
    ) -> None:
        self.starts, self.data = starts, frozen_data(data, starts[0])
        _validate.functions(log_density=log_density)
        self.named, self._has_data = named, data is not None
        self.layout = Layout(starts[0], flat=vector and (named or not np.ndim(starts[0]["x"])))
        self.name, self.start = self.layout.name, self.layout.joined(starts[0])
        # Named variables show the user each point tried, so the chain stands elsewhere.
        self.key = ":position" if named or vector else "x"
        self.log_density = checked_density(self.adapted(log_density), self.name)

    @classmethod
    def of_vector(cls, log_density: Any, start: Any, data: Any) -> "Target":
        """Any start, seen as one vector of real numbers, at ``s[":position"]``."""
        starts, named = position_starts(start)
        return cls(log_density, with_types(starts, ()), named, data, vector=True)

    def adapted(self, function: Callable) -> Callable[[Any, State], Any]:
        """A function called as the user's log density is, as a function of ``(x, s)``."""
        unpack, call = self.layout.unpacker(), given_state(function, self._has_data)

        def of_names(x: Any, s: State) -> Any:
            unpack(x, s)
            return function(s)

        if self.named:
            return of_names
        return call if self.layout.alone else lambda x, s: call(x[0], s)

    def sample(self, kernel: Kernel, options: Mapping[str, Any]) -> Trace:
        """Run a kernel that moves ``s[key]``."""
        key, unpack = self.key, self.layout.unpacker()

        def begin(s: State) -> None:
            s[key] = self.layout.joined(s)
            s[":log_density"] = density_at_start(self.log_density, s[key], s)

        first = Kernel(entries={f"{self.name}:tried": self.start}, begin=[begin])
        show = Kernel([] if key == "x" else [lambda rng, s: unpack(s[key], s)])
        return run_chains(first + kernel + show, self.starts, self.data, options)
