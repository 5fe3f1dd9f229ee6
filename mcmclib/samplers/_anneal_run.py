"""An annealing step on the shared loop: the trial before it, and the result after it."""

import copy
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .. import _validate
from .._engine import Chain, Job, Kernel, Output, State, Step, frozen_data, run
from .._errors import attach_partial
from .._trace import Trace
from ._search import as_floats_if_needed, as_state, first_state, search_of, wander

HISTORY_ROWS = 1000


@dataclass(frozen=True, eq=False)
class AnnealResult:
    """The best state seen, and how the chain that saw it got there.

    Attributes
    ----------
    best
        The state.
    value : float
        Its value.
    chain_values : array
        The best value that each chain saw.
    history : DataFrame
        At up to 1000 evenly spaced steps: the ``inverse_temperature``, the current
        ``value``, the ``best`` so far, and the ``acceptance`` rate since the last row.
    states : list or None
        With ``keep_states=True``, the current state at each row of ``history``.
    """

    best: Any
    value: float
    chain_values: np.ndarray = field(repr=False)
    history: pd.DataFrame = field(repr=False)
    states: list[Any] | None = field(repr=False)


class Problem:
    """The user's functions and start, checked by a short trial in plain Python."""

    def __init__(
        self,
        functions: dict[str, Any],
        start: Any,
        data: Any,
        keep_states: bool,
        seed: _validate.Seed,
        compile: bool,
    ) -> None:
        sequence = _validate.seed_sequence(seed)
        self._how, self._keep_states = {"seed": sequence, "compile": compile}, keep_states
        self._data, start = frozen_data(data, {"V(x)": 0}), as_state(start, compile)
        self._trial = trial = search_of(functions, start, data is not None, False, False)
        rng = np.random.default_rng(sequence)  # the chains use this sequence's children
        start = as_floats_if_needed(trial, start, self._data, rng)
        self.trial_values = [value for _, value in wander(trial, start, self._data, rng)]
        self.search = search_of(functions, start, data is not None, compile, keep_states)
        self._first = first_state(trial, start, self._data, compile)

    def run(self, step: Step, entries: State, steps: int, **options: Any) -> AnnealResult:
        """Repeat ``step``, whose schedule reads ``entries``, in each chain."""
        value, states = self._first["V(x)"], ["x:current"] if self._keep_states else []
        records = {"x:best": value, "x:saved_value": value, "x:unsaved": False}
        kernel = Kernel(
            step,
            {"x:lambda": 0.0, "x:accepted": 0, "x:changing": False} | records | entries,
            begin=[_unshare],
            stats=["x:lambda", "x:best", "x:accepted", *states],
            tuning=["x:current", "x:saved", "x:unsaved"],
        )
        thin = math.ceil(steps / HISTORY_ROWS)
        options |= {"draws": steps // thin, "thin": thin, "warmup": steps % thin, **self._how}
        rows = range(steps % thin + thin, steps + 1, thin)

        def on_stop(error: BaseException, job: Job, chains: list[Chain], out: Output) -> None:
            if any(chain.iteration for chain in chains):
                attach_partial(error, _so_far(job, chains, out, rows), "the best found so far")

        return self._finished(run(kernel, [self._first], self._data, options, on_stop), rows)

    def _finished(self, trace: Trace, rows: range) -> AnnealResult:
        last = {kind: by_name["x"] for kind, by_name in trace.tuning.items()}
        bests = [
            last["current" if unsaved else "saved"][chain, 0]
            for chain, unsaved in enumerate(last["unsaved"])
        ]
        # Afresh, because sums of changes drift.
        values = np.array([self._trial.value(best, dict(self._data)) for best in bests])
        kept = {f"x:{kind}": by_name["x"] for kind, by_name in trace.stats.items()}
        return _result(bests, values, kept | {"V(x)": trace["V(x)"]}, rows)


def _unshare(s: State) -> None:
    s["x:current"] = copy.deepcopy(s["x:current"])


def _so_far(job: Job, chains: list[Chain], output: Output, rows: range) -> AnnealResult:
    """This calls none of the user's functions, since one of them may be what failed."""
    bests, values = [], np.empty(len(chains))
    for k, s in enumerate(chain.state for chain in chains):
        current = s["x:unsaved"] and not s["x:changing"]  # never a half-made move
        bests.append(s["x:current" if current else "x:saved"][0])
        values[k] = s["x:best" if current else "x:saved_value"]
    made = job.settings.rows(chains[values.argmax()].iteration)
    return _result(bests, values, output, rows[:made])


def _result(bests: list[Any], values: np.ndarray, output: Output, rows: range) -> AnnealResult:
    winner = int(values.argmax())
    kept = {key: by_chain[winner, : len(rows)] for key, by_chain in output.items()}
    columns = {
        "inverse_temperature": kept["x:lambda"],
        "value": kept["V(x)"],
        "best": kept["x:best"],
        "acceptance": np.diff(kept["x:accepted"], prepend=0) / np.diff(rows, prepend=0),
    }
    history = pd.DataFrame(columns, index=pd.Index(rows, name="step"))
    states = list(kept["x:current"][:, 0]) if "x:current" in kept else None
    return AnnealResult(bests[winner], float(values[winner]), values, history, states)
