"""Does the sampler forget its start? Keeping the target is only half of being right.

A sampler that stands still keeps every distribution, and so does not fail a test that
starts it in the target. Two chains on the same data, from different starts, must also meet.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._engine import State, Step, copied
from ..diagnostics._summary import listed
from ._experiment import Experiment
from ._quantities import spaced

PAIRS = 40
MOST_APART = 2
STARTS_TRIED = 20


def race(
    rng: np.random.Generator,
    step: Step,
    chains: Sequence[State],
    names: Sequence[str],
    patience: int,
) -> tuple[int, list[str]]:
    """Run two chains until they meet. Returns the sweeps taken, and the names still apart."""
    paths: dict[str, list[list[np.ndarray]]] = {name: [[], []] for name in names}
    next_look = 2
    for sweeps in range(1, patience + 1):
        for k, s in enumerate(chains):
            step(rng, s)
            for name, both in paths.items():
                both[k].append(np.array(s[name]))
        if sweeps >= min(next_look, patience):
            paths = {name: both for name, both in paths.items() if not _met(np.array(both))}
            next_look = sweeps + 1 + sweeps // 4
            if not paths:
                break
    return sweeps, list(paths)


def _met(paths: np.ndarray) -> bool:
    """Have the ranges overlapped, in every entry? Whole numbers must share a value."""
    flat = paths.reshape(*paths.shape[:2], -1)
    first, second = flat[:, :, spaced(flat.shape[2])]
    if flat.dtype.kind != "f":
        return all(set(a) & set(b) for a, b in zip(first.T, second.T, strict=True))
    return bool(((first.min(0) <= second.max(0)) & (second.min(0) <= first.max(0))).all())


@dataclass(frozen=True)
class Meeting:
    """How long pairs of chains took to meet; or which variables give doubt, and why."""

    sweeps: int
    doubtful: list[str]
    reason: str = ""


def meeting(experiment: Experiment, rng: np.random.Generator, patience: int) -> Meeting:
    """Start one chain at the truth and one elsewhere in the prior, on many data sets."""
    times, apart, still = [], [], set(experiment.variables)
    for _ in range(PAIRS):
        truth = experiment.joint_draw(rng)
        other = _other_start(experiment, rng, truth)
        if other is None:
            continue
        chain = copied(truth)
        experiment.run(rng, chain, 1)
        step = experiment.sampler.begin(chain).step
        sweeps, unmet = race(rng, step, [chain, other], experiment.variables, patience)
        times.append(sweeps)
        still = {name for name in still if np.array_equal(chain[name], truth[name])}
        if unmet:
            apart.append(unmet)
        if len(apart) > MOST_APART:
            names = [name for name in experiment.variables if any(name in a for a in apart)]
            return Meeting(
                patience,
                names,
                f"On {len(apart)} of {len(times)} data sets, two chains from different starts "
                f"had not met in {listed(names)} after {patience} sweeps. The sampler is "
                "stuck, reducible or slow. If it is only slow, simulate fewer observations, "
                "narrow the prior, tune the proposals or raise patience.",
            )
    if len(times) < PAIRS // 2:
        return Meeting(
            patience,
            experiment.parameters,
            "The sampler could seldom be started from a second draw of the prior, so it may be "
            "reducible. Draw variables that the data restrict in simulate, not in prior.",
        )
    names = _never_changed(experiment, rng, sorted(still), patience)
    reason = f"The sampler never changed {listed(names)}." if names else ""
    return Meeting(int(np.quantile(times, 0.9)), names, reason)


def _never_changed(
    experiment: Experiment, rng: np.random.Generator, names: list[str], patience: int
) -> list[str]:
    """Watch for longer: a rare indicator may well have sat out every short race."""
    for _ in range(PAIRS):
        s = copied(truth := experiment.joint_draw(rng))
        for _ in range(patience // 4):
            if not names:
                return names
            experiment.run(rng, s, 1)
            names = [name for name in names if np.array_equal(s[name], truth[name])]
    return names


def _other_start(
    experiment: Experiment, rng: np.random.Generator, truth: State
) -> State | None:
    for _ in range(STARTS_TRIED):
        s = copied(truth) | experiment.parameter_draw(rng)
        # These data may rule the start out, and a sampler is entitled to refuse it.
        with contextlib.suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
            experiment.run(rng, s, 1)
            return s
    return None
