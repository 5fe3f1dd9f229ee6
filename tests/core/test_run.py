"""The run options, continuing, and what leaves a Trace."""

import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from harness import assert_same_draws

import mcmclib as mc

BOTH_MODES = pytest.mark.parametrize("compile", [False, True], ids=["plain", "compiled"])


def normal(x):
    return -(x[0] ** 2 + x[1] ** 2) / 2


def sample(**options):
    return mc.metropolis(normal, [0, 0], **{"draws": 60, "warmup": 40, "seed": 1, **options})


def test_seeds():
    assert_same_draws(sample(), sample())
    assert not np.array_equal(sample()["x"], sample(seed=2)["x"])
    assert not np.array_equal(sample()["x"][0], sample()["x"][1])
    np.testing.assert_array_equal(sample(chains=2)["x"], sample()["x"][:2])


def test_a_generator_as_seed_is_advanced_and_a_seed_sequence_is_not():
    rng, sequence = np.random.default_rng(1), np.random.SeedSequence(1)
    first = sample(seed=rng)
    assert not np.array_equal(first["x"], sample(seed=rng)["x"])
    assert_same_draws(first, sample(seed=np.random.default_rng(1)))
    assert_same_draws(sample(seed=sequence), sample(seed=sequence))


@BOTH_MODES
def test_thinning_keeps_every_kth_and_counts_every_acceptance(compile):
    thinned, whole = sample(draws=100, thin=7, compile=compile), sample(draws=700)
    np.testing.assert_allclose(thinned["x"], whole["x"][:, 6::7])
    assert thinned.acceptance_rate() == pytest.approx(whole.stats["accepted"]["x"].mean())


def test_warmup_is_discarded():
    fixed = {"proposal": mc.RandomWalk(1)}
    whole = sample(warmup=0, draws=100, **fixed)
    np.testing.assert_array_equal(sample(**fixed)["x"], whole["x"][:, 40:])


@BOTH_MODES
def test_extending_gives_the_longer_run_and_leaves_the_first(compile):
    short, long = sample(thin=3, compile=compile), sample(draws=100, thin=3)
    for _ in range(2):
        extended = short.extend(15).extend(25)
        assert_same_draws(extended, long)
        assert extended.acceptance_rate() == long.acceptance_rate()
    assert short.draws == 60


def test_proposed_points_explain_the_path():
    trace = sample(keep_proposals=True)
    x, proposed, accepted = trace["x"], *(trace.stats[k]["x"] for k in ("proposed", "accepted"))
    assert 0 < accepted.mean() < 1
    expected = np.where(accepted[:, 1:, None], proposed[:, 1:], x[:, :-1])
    np.testing.assert_array_equal(x[:, 1:], expected)
    assert "proposed" not in sample().stats


@pytest.mark.parametrize(
    ("start", "name", "first"),
    [
        (mc.PerChain([1, 2, 3]), "x", [1, 2, 3]),
        ([[1, 5], [2, 5]], "x[0]", [1, 2]),
        ([{"a": 1}, {"a": 2.5}], "a", [1, 2.5]),
        ({"m": [[1, 2], [3, 4]], "a": 0}, "m[1, 0]", [3] * 4),
    ],
)
def test_forms_of_start(start, name, first):
    trace = mc.metropolis(lambda x: 0.0, start, mc.RandomWalk(1e-9), draws=1, warmup=0)
    assert trace[name][:, 0] == pytest.approx(first)


LATENT = {"a": lambda rng, s: rng.random(), "z": lambda rng, s: rng.random(s["z"].size) < 0.3}


@BOTH_MODES
def test_means_in_place_of_draws(compile):
    options = {"start": {"a": 0.0, "z": [False] * 3}, "draws": 50, "seed": 1}
    whole = mc.gibbs(LATENT, **options)
    lean = mc.gibbs(LATENT, means="z", compile=compile, **options)
    assert lean.names == ["a"] == mc.gibbs(LATENT, keep=["a"], **options).names
    np.testing.assert_allclose(lean.means["z"], whole["z"].mean(axis=1))
    with pytest.raises(KeyError, match="Only the mean"):
        lean["z"]


def test_a_variable_left_out_takes_no_memory_for_each_draw():
    def peak(draws):
        tracemalloc.start()
        start = {"a": 0.0, "z": np.zeros(20_000, bool)}
        mc.gibbs(LATENT, start, integers="z", means="z", draws=draws, warmup=0, progress=False)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(200) < 1.2 * peak(20)


def test_frame_and_pickle():
    trace = sample()
    assert trace.to_frame().loc[(2, 7), "x[1]"] == trace["x"][2, 7, 1]
    assert list(trace.to_frame()) == ["x[0]", "x[1]"]
    assert_same_draws(pickle.loads(pickle.dumps(trace)), trace)


def test_arviz_gets_the_draws_and_the_acceptances():
    trace = sample()
    result = trace.to_arviz()
    assert result.posterior["x"].dims[:2] == ("chain", "draw")
    np.testing.assert_array_equal(result.posterior["x"], trace["x"])
    np.testing.assert_array_equal(result.sample_stats["accepted"], trace.stats["accepted"]["x"])


def test_progress_bar(capsys, monkeypatch):
    monkeypatch.delenv("MCMCLIB_STATIC", raising=False)
    monkeypatch.setattr("mcmclib._engine.progress.PATIENCE_SECONDS", 1e9)
    sample()
    assert capsys.readouterr().err == ""
    sample(progress=True)
    assert "100%" in capsys.readouterr().err
    monkeypatch.setattr("mcmclib._engine.progress.PATIENCE_SECONDS", 0)
    sample(progress=False)
    assert capsys.readouterr().err == ""
    sample()
    assert "Sampling" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 0}, "draws must be a whole number, 1 or more, but is 0"),
        ({"warmup": 2.5}, "warmup must be a whole number"),
        ({"chains": "4"}, "chains must be"),
        ({"thin": -1}, "thin must be"),
        ({"seed": -1}, "seed must be"),
        ({"keep": "y"}, "must be one of 'x', but is 'y'"),
        ({"means": "x"}, "No draws would be kept"),
        ({"executor": 4}, "executor is 4"),
        ({"draws": 10**13}, "GB of memory.*thin"),
        ({"chains": 10**13}, "GB of memory"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        sample(**options)


def test_a_misspelt_option_and_too_few_starts():
    with pytest.raises(TypeError, match="Did you mean warmup"):
        sample(warm_up=5)
    with pytest.raises(ValueError, match="start has 2 points, but chains is 4"):
        mc.metropolis(normal, [[0, 0], [1, 1]], chains=4)


def test_a_plain_run_loads_neither_numba_nor_matplotlib():
    script = (
        "import sys, mcmclib as mc;"
        "mc.models.ChangePoint([1, 5, 2]).sample(draws=50).summary();"
        "print({'numba', 'matplotlib', 'ipywidgets'} & set(sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.strip() == "set()", result.stderr
