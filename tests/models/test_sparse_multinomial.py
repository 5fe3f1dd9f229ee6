import itertools
import math

import numpy as np
import pandas as pd
import pytest
from harness import assert_compiles_alike, assert_mean, assert_same_draws, compilations
from outside import outside_file
from scipy import special, stats

import mcmclib as mc
from mcmclib.models import SparseMultinomial, _rare_bands, sparse_multinomial

COUNTS = (60, 25, 9, 4, 3, 2, 1, 1)
METHODS = ("collapsed", "metropolis")
BRIEF = {"draws": 50, "warmup": 0, "seed": 1}


def test_reference_values():
    means = SparseMultinomial(COUNTS).exact()["mean"]
    assert means["pi_star"] == pytest.approx(0.825105, abs=5e-7)
    z = [1.0000, 0.9976, 0.1600, 0.0117, 0.0108, 0.0147, 0.0363, 0.0363]
    pi = [0.5714, 0.2384, 0.0520, 0.0321, 0.0297, 0.0273, 0.0245, 0.0245]
    np.testing.assert_allclose(means[1:], z + pi, atol=5e-5)


def test_exact_against_scipys_compound_distributions():
    y, rho, a1, a0 = np.array([7, 0, 3, 1]), 0.3, 0.5, 2.0
    labellings = np.array(list(itertools.product([False, True], repeat=4))[1:-1])

    def evidence(y, z):
        value = stats.bernoulli.pmf(z, rho).prod() * stats.betabinom.pmf(y @ z, y.sum(), 2, 3)
        for part, a in (y[z], a1), (y[~z], a0):
            if part.sum():
                value *= stats.dirichlet_multinomial.pmf(part, [a] * len(part), part.sum())
        # Of the observations in order, so that one more multiplies it by E[pi_j].
        return value * special.factorial(y).prod() / special.factorial(y.sum())

    chance = np.array([evidence(y, z) for z in labellings])
    first, second = (
        sum(evidence(y + [0, 0, more, 0], z) for z in labellings) / chance.sum()
        for more in (1, 2)
    )
    exact = SparseMultinomial(y, rho, 2, 3, a1, a0).exact()
    np.testing.assert_allclose(exact["mean"][1:5], chance @ labellings / chance.sum())
    np.testing.assert_allclose(exact.loc["pi[2]"], [first, math.sqrt(second - first**2)])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("counts", "priors"),
    [
        (COUNTS, {}),
        ((5, 0, 2, 0, 1), {"rho": 0.4, "a_star": 2, "b_star": 2, "a1": 0.7, "a0": 3}),
        ((0, 0, 0), {}),  # the prior, under which pi_star often rounds to 1
        ((9, 0, 0, 0), {}),
    ],
)
def test_samplers_match_enumeration(method, counts, priors):
    model = SparseMultinomial(counts, **priors)
    trace = model.sample(method, seed=1)
    mc.checks.against_exact(trace, model.exact())
    assert 0 < trace["z"].sum(axis=2).min() <= trace["z"].sum(axis=2).max() < len(counts)
    np.testing.assert_allclose(trace["pi"].sum(axis=2), 1)
    np.testing.assert_allclose((trace["pi"] * trace["z"]).sum(axis=2), trace["pi_star"])


@pytest.mark.parametrize(
    ("counts", "priors"),
    [
        (COUNTS, {}),
        ((60, 25, 9, 0, 1), {}),
        ((50, 48, 52, 49, 5, 5, 4, 6, 5), {}),  # either group will do for the rare class
        ((40, 40, 40, 40), {}),  # no labelling is a band
        ((150, 0, 0, 0, 70), {}),
        ((80, 40, 5, 0, 30, 1), {"a1": 5, "a0": 0.2, "rho": 0.7}),
    ],
)
def test_the_default_sampler_crosses_between_modes(counts, priors):
    model = SparseMultinomial(counts, **priors)
    assert mc.checks.against_exact(model.sample(seed=1), model.exact())["ess"].min() > 1000


@pytest.mark.parametrize("levels", [64, 3])
def test_the_default_labels_have_the_posterior_law(levels, monkeypatch):
    monkeypatch.setattr(_rare_bands, "MAX_LEVELS", levels)
    y, z = np.array([7, 0, 3, 1, 3]), np.array(list(itertools.product([0, 1], repeat=5))[1:-1])
    model = SparseMultinomial(y, 0.4, 2, 3, 0.5, 2)
    logs = model._log_posterior(z.sum(axis=1), z @ y, z @ model.data["own_log_odds"])
    draws = model.sample(draws=1500, warmup=20, seed=1)["z"]
    visits = {"at": (draws[:, :, None] == z).all(axis=3)}
    mc.checks.against_exact(visits, {"at": special.softmax(logs)})


def test_the_full_conditionals_never_leave_their_start():
    model, z = SparseMultinomial(COUNTS), [1, 1, 1, 0, 0, 0, 0, 0]
    with pytest.warns(mc.SamplingWarning, match="reducible"):
        trace = model.sample("full", start={"z": z}, draws=500, warmup=0, seed=1)
    assert (trace["z"] == z).all()
    assert_mean(trace["pi_star"], 94.9 / 106)
    mc.checks.against_exact(trace, model.exact().loc[["pi_star"]], expect_failure=True)


@pytest.mark.parametrize("method", [*METHODS, "marginal"])
def test_each_sampler_can_be_run_by_gibbs(method):
    model = SparseMultinomial(COUNTS)
    start = model.start | ({"accepted": 1.0} if method == "metropolis" else {})
    own = mc.gibbs(SparseMultinomial.samplers[method], start, data=model.data, **BRIEF)
    assert_same_draws(own, model.sample(method, **BRIEF))


def test_metropolis_does_not_always_accept():
    # With two categories every flip empties a class, so only a repeat of z_j is accepted.
    trace = SparseMultinomial([3, 1]).sample("metropolis", draws=500, warmup=0, seed=1)
    assert_mean(trace["accepted"], 0.5)
    assert trace.acceptance_rate() == pytest.approx(trace["accepted"].mean())


def test_q_and_r_stay_when_every_proposal_is_rejected():
    trace = SparseMultinomial([30, 1, 1]).sample("metropolis", chains=1, **BRIEF)
    stayed = np.diff(trace["pi"][0, :, 1] / trace["pi"][0, :, 2]).round(10) == 0
    assert stayed.any()
    np.testing.assert_array_equal(stayed, trace["accepted"][0, 1:] == 0)


def test_slip_dropping_the_dirichlet_constants(monkeypatch):
    def without_constants(size, count, a, y):
        return math.lgamma(size * a + count) - math.lgamma((size + 1) * a + count + y)

    monkeypatch.setattr(sparse_multinomial, "log_rise", without_constants)
    model = SparseMultinomial(COUNTS)
    wrong = model.sample("collapsed", draws=500, warmup=50, seed=1)
    mc.checks.against_exact(wrong, model.exact(), expect_failure=True)


def test_slip_never_using_the_counts():
    wrong = SparseMultinomial([0] * 8).sample(draws=1000, warmup=50, seed=1)
    assert_mean(wrong["pi[0]"], 1 / 8)
    mc.checks.against_exact(wrong, SparseMultinomial(COUNTS).exact(), expect_failure=True)


def test_gene_tags_from_opposite_starts():
    tags = mc.datasets.read_numbers(outside_file("sage.dta"))
    counts = np.unique(tags, return_counts=True)[1]
    starts = [{"z": counts == counts.max()}, {"z": counts > 1}]
    trace = SparseMultinomial(counts).sample(start=starts, draws=1000, warmup=100, seed=1)
    assert mc.diagnostics.rhat(trace["pi_star"]) < 1.01
    means = trace["pi"].mean(axis=(0, 1))
    assert (means[counts == 1] > 1 / 700).all() and (means[counts == 3] < 3 / 700).all()


@pytest.mark.parametrize("method", [*METHODS, "marginal"])
def test_a_sweep_passes_over_the_labels_a_fixed_number_of_times(method, monkeypatch):
    calls = []
    for name in "abundant_totals", "draw_pi_star":
        function = getattr(sparse_multinomial, name)
        monkeypatch.setattr(
            sparse_multinomial, name, lambda *a, f=function: calls.append(f) or f(*a)
        )
    SparseMultinomial(np.arange(500)).sample(method, draws=1, warmup=0, chains=1, seed=1)
    assert len(calls) == 2


def test_a_start_on_the_boundary_and_a_pandas_column():
    start = {"pi_star": 1.0, "z": [1, 0, 0], "pi": [1.0, 0, 0]}
    column = pd.Series([4, 0, 0], index=[7, 5, 3])
    traces = [SparseMultinomial(y).sample(start=start, **BRIEF) for y in (column, [4, 0, 0])]
    assert_same_draws(*traces)


@pytest.mark.parametrize("method", [*METHODS, "marginal"])
def test_compiled_alike_and_once(method):
    assert_compiles_alike(lambda **options: SparseMultinomial(COUNTS).sample(method, **options))
    other = SparseMultinomial([3, 0, 9], a0=1)
    assert compilations(lambda: other.sample(method, draws=5, seed=2, compile=True)) == 0
    flags = {"z": [True, False, True]}
    assert compilations(lambda: other.sample(method, start=flags, draws=5, compile=True)) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SparseMultinomial([5]), "at least 2"),
        (lambda: SparseMultinomial([5, -1]), "negative"),
        (lambda: SparseMultinomial([5, 0.5]), "whole numbers"),
        (lambda: SparseMultinomial(COUNTS, rho=1), "rho must lie"),
        (lambda: SparseMultinomial(COUNTS, a0=0), "a0 must be above 0"),
        (lambda: SparseMultinomial(COUNTS).sample("gibbs"), "method must be one of"),
        (lambda: SparseMultinomial([2, 1]).sample(start={"z": [1, 1]}), "Neither class"),
        (lambda: SparseMultinomial([2, 1]).sample(start={"z": [2, 0]}), "from 0 to 1"),
        (lambda: SparseMultinomial([1] * 30).exact(), "too many to list"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
