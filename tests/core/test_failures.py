"""Mistakes in a user's function, and getting the draws back afterwards."""

import math
import signal
import subprocess
import sys

import numpy as np
import pytest

import mcmclib as mc

BOTH_MODES = pytest.mark.parametrize("compile", [False, True], ids=["plain", "compiled"])


@BOTH_MODES
@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_bad_log_density_shows_chain_iteration_and_point(bad, compile):
    def log_density(k):
        return bad if k == 5 else 0.0

    count_up = mc.Proposal(lambda rng, k: (k + 1, 0.0))
    with pytest.raises(mc.SamplingError) as caught:
        mc.metropolis(log_density, mc.PerChain([10, 0]), count_up, compile=compile, seed=1)
    for part in (f"returned {bad}", "chain 1, iteration 4", "point tried was x = 5"):
        assert part in str(caught.value)


def subtracts_in_place(x):
    x -= 1
    return -(x @ x)


@BOTH_MODES
@pytest.mark.parametrize(
    ("log_density", "message"),
    [
        (lambda x: -np.inf, r"start is \[1.0, 2.0\], where the log density is -inf"),
        (lambda x: -(x**2), r"an array of shape \(2,\).*sum"),
        (lambda x: None, "returned None"),
        (lambda x: np.nan, r"(?s)returned nan.*start of chain 0, with x = \[1.0, 2.0\]"),
        (subtracts_in_place, "changed the point"),
        (-0.5, "log_density must be a function"),
    ],
)
def test_mistakes_at_the_start(log_density, message, compile):
    with pytest.raises(ValueError, match=message):
        mc.metropolis(log_density, [1, 2], compile=compile)


@pytest.mark.parametrize("start", [0, [0, 0]])
def test_a_flat_target_is_called_improper(start):
    with pytest.raises(mc.SamplingError, match="improper"):
        mc.metropolis(lambda x: 0.0, start, seed=1)


@pytest.mark.parametrize(
    ("log_density", "start"),
    [(lambda x: x * x, 1), (lambda x: -(x[0] ** 2), [0, 0])],
    ids=["wrong sign", "flat in one coordinate"],
)
def test_a_target_that_drifts_off_slowly_fails_its_summary(log_density, start):
    trace = mc.metropolis(log_density, start, seed=1)
    with pytest.warns(mc.SamplingWarning, match="(?i)r-?hat"):
        trace.summary()


def test_a_chain_that_never_moves_warns_at_the_callers_line():
    with pytest.warns(mc.SamplingWarning, match="Chain 0, 1, 2, 3 never moved") as caught:
        mc.metropolis(lambda x: -x * x, 0, mc.RandomWalk(1e12), seed=1)
    assert [warning.filename for warning in caught] == [__file__]


def count_until_300(rng, s):
    if s["t"] == 300:
        raise RuntimeError("mine")
    return s["t"] + 1


@BOTH_MODES
def test_draws_survive_an_exception(compile):
    starts = [{"t": 1000}, {"t": 0}]
    with pytest.raises(RuntimeError, match="mine") as caught:
        mc.gibbs({"t": count_until_300}, starts, warmup=10, compile=compile)
    assert "chain 1, iteration 300" in caught.value.__notes__[0]
    assert "recover()" in caught.value.__notes__[1]
    assert mc.recover(chain=1)["t"].tolist() == [list(range(11, 301))]
    assert mc.recover()["t"][0].tolist() == list(range(1011, 1301))
    np.testing.assert_array_equal(caught.value.partial["t"], mc.recover()["t"])


def test_nothing_to_recover_from_warmup():
    with pytest.raises(RuntimeError):
        mc.gibbs({"t": count_until_300}, {"t": 0})
    with pytest.raises(ValueError, match="before it kept a draw"):
        mc.recover()


INTERRUPTED = """
import signal
import numpy as np, mcmclib as mc
from mcmclib._engine import progress as _progress

def announce(self, amount):
    if amount:
        print("running", flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
_progress.Progress.advance = announce
try:
    mc.gibbs({"t": lambda rng, s: s["t"] + 1 + (rng.random(2000).sum() < 0)}, {"t": 0},
             draws=10**7, warmup=0, chains=2, compile=COMPILE)
except KeyboardInterrupt:
    t = mc.recover()["t"]
    print("whole", 50 <= t.shape[1] < 10**7 and (t == np.arange(1, t.shape[1] + 1)).all())
"""


@BOTH_MODES
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_draws_survive_ctrl_c(compile):
    script = INTERRUPTED.replace("COMPILE", str(compile))
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as child:
        assert child.stdout.readline() == b"running\n"
        child.send_signal(signal.SIGINT)
        assert child.stdout.read().endswith(b"whole True\n")


@BOTH_MODES
def test_an_array_of_one_number_is_that_number(compile):
    options = {"start": [0], "proposal": mc.RandomWalk(2), "draws": 50, "seed": 1}
    trace = mc.metropolis(lambda x: -(x**2), compile=compile, **options)
    expected = mc.metropolis(lambda x: -(x[0] ** 2), **options)
    np.testing.assert_allclose(trace["x"], expected["x"])
