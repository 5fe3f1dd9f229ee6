import numpy as np
import pandas as pd
import pytest
from harness import assert_compiles_alike, assert_mean, assert_same_draws, compilations
from scipy import integrate, stats

import mcmclib as mc

COAL = mc.datasets.load("coal_disasters")["disasters"]


def test_reference_values():
    model = mc.models.ChangePoint(COAL)
    expected = [3.11002, 0.95074, 1.13850, 39.8389]
    assert model.exact()["mean"].tolist() == pytest.approx(expected, rel=5e-6)
    assert model.exact_theta().idxmax() == 41


def test_exact_against_negative_binomial_marginals():
    counts = np.array([4, 0, 2, 1])

    def joint(alpha, theta, power):
        density = stats.gamma.pdf(alpha, 2, scale=1 / 0.5) * alpha**power
        for era in (counts[:theta], counts[theta:]):
            density *= stats.nbinom.pmf(era.sum(), 1.5, alpha / (alpha + era.size))
            density *= stats.multinomial.pmf(era, era.sum(), np.ones(era.size) / era.size)
        return density

    mass, first = (
        np.array([integrate.quad(joint, 0, np.inf, (theta, k))[0] for theta in (1, 2, 3)])
        for k in (0, 1)
    )
    model = mc.models.ChangePoint(counts, shape=1.5, alpha_shape=2, alpha_rate=0.5)
    np.testing.assert_allclose(model.exact_theta(), mass / mass.sum(), rtol=1e-6)
    assert model.exact().loc["alpha", "mean"] == pytest.approx(first.sum() / mass.sum())


def test_exact_reaches_the_long_left_tail_of_a_vague_prior():
    # With no events, and alpha far below 1, the density of log alpha is alpha ** 0.003.
    def moment(k):
        def density(u):
            return np.exp((0.003 + k) * u - 0.001 * np.exp(u)) / (1 + np.exp(u)) ** 0.002

        return integrate.quad(density, -40, 15, limit=200)[0] + (k == 0) * np.exp(-0.12) / 0.003

    model = mc.models.ChangePoint([0, 0], shape=0.001, alpha_shape=0.001, alpha_rate=0.001)
    assert model.exact().loc["alpha", "mean"] == pytest.approx(moment(1) / moment(0), 1e-7)


@pytest.mark.parametrize(
    "counts",
    [COAL, [0] * 8, [3, 9], [1, 0, 2, 1, 0, 0, 1, 7], [10**6] * 30 + [10**6 + 900] * 30],
    ids=["coal", "zeros", "two years", "last year", "millions"],
)
def test_sampler_matches_exact(counts):
    model = mc.models.ChangePoint(counts)
    trace = model.sample(seed=1)
    assert (mc.checks.against_exact(trace, model.exact())["verdict"] == "agrees").all()
    assert trace["theta"].min() >= 1 and trace["theta"].max() <= len(counts) - 1


def test_probabilities_of_theta():
    model = mc.models.ChangePoint(COAL)
    theta = model.sample(seed=1)["theta"]
    for value, probability in model.exact_theta().loc[36:42].items():
        assert_mean(theta == value, probability)


def test_reading_alpha_as_zero_is_caught():
    model = mc.models.ChangePoint(COAL)
    slip = {
        "lambda1": lambda rng, s: model.updates["lambda1"](rng, {**s, "alpha": 0.0}),
        "lambda2": lambda rng, s: model.updates["lambda2"](rng, {**s, "alpha": 0.0}),
    }
    trace = mc.gibbs(model.updates | slip, model.start, data=model.data, seed=1)
    assert trace["lambda1"].mean() == pytest.approx(3.21, abs=0.02)
    with pytest.raises(mc.checks.CheckFailed):
        mc.checks.against_exact(trace, model.exact())


def test_compiles_once_and_alike():
    assert_compiles_alike(mc.models.ChangePoint(COAL).sample, draws=2000)
    other = mc.models.ChangePoint([1, 5, 2], shape=1)
    assert compilations(lambda: other.sample(seed=2, draws=7, thin=3, compile=True)) == 0


@pytest.mark.parametrize(
    "form", [list, tuple, np.array, lambda c: pd.Series(c.to_numpy(), index=c.index[::-1] + 5)]
)
def test_any_container_gives_the_same_draws(form):
    options = {"draws": 20, "warmup": 0, "seed": 1}
    expected = mc.models.ChangePoint(COAL).sample(**options)
    assert_same_draws(mc.models.ChangePoint(form(COAL)).sample(**options), expected)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([], "counts is empty"),
        ([3], "at least 2"),
        ([1, -2], r"counts\[1\] is -2.*negative"),
        ([1, 2.5], r"counts\[1\] is 2.5.*whole"),
        ([1, None], r"counts\[1\] is nan"),
        (pd.array([1, None], dtype="Int64"), r"counts\[1\] is nan"),
        ([[1, 2], [3, 4]], r"counts has shape \(2, 2\)"),
        (np.array(["2001", "2002"], "datetime64[Y]"), "dates will not do"),
        (None, "but is None"),
        (["one", "two"], "counts must hold real numbers"),
    ],
)
def test_bad_counts(counts, message):
    with pytest.raises(ValueError, match=message):
        mc.models.ChangePoint(counts)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ({"theta": 112}, "is 112. Start it from 1 to 111"),
        ({"theta": 4.5}, "whole numbers"),
        ({"alpha": 0}, "above 0"),
        ({"beta": 1}, "must be one of"),
        (40, "sets some of .'lambda1'"),
        ((3, 1, -1), r"start\['alpha'\] is -1"),
    ],
)
def test_bad_start(start, message):
    with pytest.raises(ValueError, match=message):
        mc.models.ChangePoint(COAL).sample(start=start)
