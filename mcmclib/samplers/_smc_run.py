"""Independent SMC runs on the shared loop: their moves, their history and their result."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _validate
from .._engine import Kernel, Progress, State, checked_executor, run
from .._errors import attach_partial, warn
from ._points import per_point
from ._smc_model import Model
from .resampling import normalised

# The columns of the history, and the entries that fill them.
NOTED = {
    "run": ":run",
    "stage": ":stage",
    "inverse_temperature": ":lambda",
    "ess": ":ess",
    "acceptance": ":acceptance",
    "log_evidence": ":log_evidence",
}


@dataclass(frozen=True, eq=False)
class SMCResult:
    """Posterior particles and the marginal likelihood, from several independent runs.

    Attributes
    ----------
    particles : array or dict of arrays
        Equally weighted, of shape (run, particle, ...). Those of one run are dependent.
    log_evidence : float
        The log of the runs' mean estimate of the marginal likelihood. It is NaN in the
        partial result of a run that was stopped.
    standard_error : float
        That of ``log_evidence``, from the spread of the runs. It cannot allow for a mode
        that every run missed.
    history : DataFrame
        For each run and stage: the ``inverse_temperature`` reached, the ``ess`` of the
        weights, the ``acceptance`` rate of the last move, and the ``log_evidence`` so far.
    """

    particles: Any = field(repr=False)
    log_evidence: float
    standard_error: float
    history: pd.DataFrame = field(repr=False)
    _shape: tuple[int, int] = field(repr=False)

    def estimate(self, values: ArrayLike) -> tuple[Any, Any]:
        """The posterior mean of h, and its standard error from the spread of the runs.

        ``values`` holds h at each of ``particles``: ``result.particles`` itself for the
        mean, or ``result.particles > 0`` for a probability.
        """
        if math.isnan(self.log_evidence):
            warn("These runs were stopped short of the posterior, so this is not its mean.")
        means = per_point(values, self._shape).mean(axis=1)
        return means.mean(axis=0), means.std(axis=0, ddof=1) / math.sqrt(len(means))


class Runs:
    """Each run's cloud of particles, as it stood after its last whole stage."""

    def __init__(
        self,
        model: Model,
        rng: np.random.Generator,
        particles: int,
        runs: int,
        moves: int | None,
        compile: bool,
        executor: Any,
    ) -> None:
        size = _validate.whole("particles", particles, 10)
        runs, dimension = _validate.whole("runs", runs, 2), model.dimension
        moves = _validate.whole("moves", 5 + 5 * dimension if moves is None else moves, 1)
        request = f"particles={size} in runs={runs}"
        _validate.memory(
            32 * size * runs * (dimension + 2), request, "Ask for fewer of either."
        )
        how = {"compile": compile, "executor": checked_executor(executor), "progress": False}
        self._model, self._options = model, {"draws": 1, "warmup": moves - 1, "seed": rng} | how
        self._clouds = [model.cloud(rng, size) | {":run": k, ":stage": 0} for k in range(runs)]
        self._history: list[list[Any]] = []

    @contextmanager
    def watched(self, progress: bool | None) -> Iterator[None]:
        """Show progress, and give any error the particles so far."""
        try:
            with Progress(100 * len(self._clouds), progress, "Tempering") as self._bar:
                yield
        except BaseException as error:
            reached = [s[":lambda"] for s in self._clouds]
            what = (
                f"the particles so far, at inverse temperatures from {min(reached):.3g} to "
                f"{max(reached):.3g} (the posterior is at 1)"
            )
            attach_partial(error, self._result(math.nan, math.nan), what)
            raise

    def unfinished(self) -> list[State]:
        """Copies of the clouds short of the posterior: a stage cut short spoils nothing."""
        return [dict(s) for s in self._clouds if s[":lambda"] < 1]

    def move(self, clouds: list[State], kernel: Kernel) -> None:
        """End a stage. Its moves are a Markov chain for each run, on the shared loop."""
        options = self._options | {"chains": len(clouds)}
        # A stage that is cut short is dropped: `watched` saves the one before.
        moved = run(kernel, clouds, self._model.data, options, on_stop=lambda *_: None)
        for chain, s in enumerate(clouds):
            s.update({key: moved.stats[key[1:]][""][chain, 0] for key in kernel.stats})
            s[":stage"] += 1
            before, self._clouds[s[":run"]] = self._clouds[s[":run"]], s
            self._history.append([s[key] for key in NOTED.values()])
            self._bar.advance(int(100 * s[":lambda"]) - int(100 * before[":lambda"]))

    def result(self) -> SMCResult:
        """Pool the finished runs."""
        logs = np.array([s[":log_evidence"] for s in self._clouds])
        if logs.std(ddof=1) > 1:
            warn(
                f"The runs disagree: their log evidences range from {logs.min():.1f} to "
                f"{logs.max():.1f}, so even the standard error is unsure. Raise particles or "
                "moves."
            )
        shares, log_evidence = normalised(logs)
        # By the delta method, the error of a log is the relative error of the mean.
        return self._result(log_evidence, float(shares.std(ddof=1) * math.sqrt(logs.size)))

    def _result(self, log_evidence: float, standard_error: float) -> SMCResult:
        rows, target = np.array([s[":particles"] for s in self._clouds]), self._model.target
        variables = target.position.by_name(rows)
        history = pd.DataFrame(sorted(self._history), columns=list(NOTED))
        return SMCResult(
            particles=variables if target.named else variables["x"],
            log_evidence=log_evidence,
            standard_error=standard_error,
            history=history.set_index(["run", "stage"]),
            _shape=(len(rows), rows.shape[1]),
        )
