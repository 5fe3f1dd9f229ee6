"""The methods that block, collapse or reparametrise, on ordinary and awkward data."""

import math

import numpy as np
import pytest
from harness import assert_compiles_alike, assert_follows, assert_mean, compilations
from scipy import stats
from scipy.special import logsumexp, softmax

import mcmclib as mc
from benchmarks.problems import problems
from mcmclib.checks import against_exact
from mcmclib.models import (
    CensoredGamma,
    ChangePoint,
    ExponentialProduct,
    GroupedPoisson,
    Linkage,
    MixtureWeight,
    NestedNormal,
    Pareto,
)
from mcmclib.models.censored_gamma import draw_stages
from mcmclib.models.grouped_poisson import log_at_least

COURSE = {name: problem for name, problem in problems().items() if problem.options}
EACH = pytest.mark.parametrize("name", COURSE)
TIMES, CENSORED = [3.4, 2.9, 1.2, 1.4, 3.2, 0.0], [0, 0, 1, 0, 1, 1]
Y, GROUPS = [4.1, -0.3, 5.2, 2.0, 3.3, 0.4, 6.0], [2, 0, 2, 1, 2, 0, 2]
AWKWARD = {
    "zeros": ChangePoint([0] * 8),
    "two years": ChangePoint([3, 9]),
    "last year": ChangePoint([1, 0, 2, 1, 0, 0, 1, 7]),
    "millions": ChangePoint([10**6] * 30 + [10**6 + 900] * 30),
    "one value": MixtureWeight([7]),
    "no information": MixtureWeight([8.5, 8.5]),
    "all of one kind": MixtureWeight([10] * 5000),
    "one wait": ExponentialProduct([3]),
    "no waits": ExponentialProduct([0, 0, 0]),
    "long waits": ExponentialProduct([2e12, 5e12], prior_rate=40),
    "thin ridge": ExponentialProduct(np.ones(100_000)),
    "two cities": Pareto([1, 50]),
    "nearly equal cities": Pareto([1e6, 1e6, 1e6 + 1]),
    "a very heavy tail": Pareto([1e-100, 1, 1e100]),
    "one measurement": NestedNormal([3], ["a"], 1, 1, 1),
    "unequal groups": NestedNormal(Y, GROUPS, 2.0, 0.7, 1.3),
    "both sweeps slow": NestedNormal(Y, GROUPS, 1e-8, 1e4, 1e-8),
    "no animals": Linkage([0, 0, 0, 0], a=2),
    "near 1": Linkage([14, 0, 0, 5], b=0.5),
    "near 0": Linkage([3, 10**6, 10**6, 0]),
    "many animals": Linkage([125_000, 18_000, 20_000, 34_000]),
    "exponential": CensoredGamma(TIMES, CENSORED, r=1),
    "many stages": CensoredGamma(TIMES, CENSORED, r=400),
    "all censored": CensoredGamma(TIMES, [1] * 6, r=3, a=6, b=2),
    "none censored": CensoredGamma([1, 2], [0, 0], r=3),
    "a long survivor": CensoredGamma([1.0] * 500 + [5000], [0] * 500 + [1], r=2),
    "none hidden": GroupedPoisson((4, 0, 3, 0)),
    "nearly all hidden": GroupedPoisson((0, 1, 0, 9)),
    "all hidden": GroupedPoisson((0, 0, 3), a=2, b=1),
    "no counts": GroupedPoisson((0, 0), a=3, b=2),
    "far in the tail": GroupedPoisson((2000,) + (0,) * 149 + (1,)),
    "a large rate": GroupedPoisson((0,) * 899 + (5, 40)),
}


def run(model, **options):
    return model.sample(**COURSE[type(model).__name__].options, **options)


def assert_exact(model, trace):
    exact = model.exact()
    drawn = exact[[row.partition("[")[0] in trace.names for row in exact.index]]
    assert set(against_exact(trace, drawn)["verdict"]) == {"agrees"}


@EACH
def test_the_course_data_give_nearly_independent_draws(name):
    trace = run(COURSE[name].model, seed=1)
    assert_exact(COURSE[name].model, trace)
    assert trace.summary()["ess_bulk"].min() > 0.6 * trace.chains * trace.draws


@pytest.mark.parametrize("label", AWKWARD)
def test_awkward_data(label):
    assert_exact(AWKWARD[label], run(AWKWARD[label], draws=5000, seed=1, compile=True))


@EACH
def test_compiles_alike_and_once(name):
    assert_compiles_alike(lambda **options: run(COURSE[name].model, **options))
    for model in (m for m in AWKWARD.values() if type(m).__name__ == name):
        assert compilations(lambda m=model: run(m, draws=5, warmup=5, compile=True)) == 0
        assert_compiles_alike(lambda m=model, **options: run(m, **options), 20, 20)


@pytest.mark.parametrize(
    ("name", "starts"),
    [
        ("ChangePoint", [{"theta": 1}, {"theta": 111}]),
        ("MixtureWeight", [1e-200, 1 - 1e-12]),
        ("ExponentialProduct", [{"b": 1e-100}, {"b": 1e6}]),
        ("Pareto", [{"c": 1e-200}, {"alpha": 1e200}]),
        ("NestedNormal", [{"mu": -1e9}, {"mu": 1e9}]),
        ("Linkage", [{"theta": 1e-200}, {"theta": 1 - 1e-12}]),
        ("CensoredGamma", [{"theta": 1e-200}, {"theta": 1e200}]),
        ("GroupedPoisson", [{"rate": 1e-200}, {"rate": 1e200}]),
    ],
)
def test_a_distant_start_is_soon_forgotten(name, starts):
    model = COURSE[name].model
    assert_exact(model, run(model, start=starts, seed=1))


def test_the_slice_gives_each_year_its_probability():
    model = COURSE["ChangePoint"].model
    theta = model.sample("slice", draws=20_000, seed=1, compile=True)["theta"]
    for value, probability in model.exact_theta().loc[34:46].items():
        assert_mean(theta == value, probability)


def test_the_ridge_gives_the_product_its_mean():
    # Given b, the mean of a (prior_rate + b total) is n + 1.
    model = ExponentialProduct([1.2, 2.0, 4.5], prior_rate=2)
    trace = model.sample("ridge", seed=1)
    assert_mean(trace["a"] * trace["b"], (4 - 2 * model.exact().loc["a", "mean"]) / 7.7)


def test_a_fitted_proposal_reaches_the_tails_of_a_skewed_posterior():
    trace = MixtureWeight([100] * 50, (0, 100)).sample("fitted", keep_proposals=True, seed=1)
    assert_follows(trace["delta"], stats.beta(1, 51))
    assert trace.stats["proposed"]["delta"].shape == (4, 5000)


@pytest.mark.parametrize(("r", "mean"), [(2, 0.7), (6, 3.0), (900, 1000.0)])
def test_the_stages_are_a_truncated_poisson(r, mean):
    rng, values = np.random.default_rng(1), np.arange(r)
    law = stats.rv_discrete(values=(values, softmax(stats.poisson.logpmf(values, mean))))
    assert_follows(np.array([[draw_stages(rng, r, mean) for _ in range(3000)]]), law)


@pytest.mark.parametrize("k", [1, 5, 900])
@pytest.mark.parametrize("ratio", [1e-200, 0.3, 1, 1.001, 3])
def test_the_poisson_tail(k, ratio):
    expected = logsumexp(stats.poisson.logpmf(np.arange(k, 5000), k * ratio))
    assert math.isclose(log_at_least(k, k * ratio), expected, rel_tol=1e-10, abs_tol=1e-10)


@EACH
def test_an_unknown_method_is_refused_with_the_choices(name):
    model, _, options, _ = COURSE[name]
    with pytest.raises(ValueError, match=f"method must be one of .*'{options['method']}'"):
        model.sample("quick")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CensoredGamma([1], [0], 2.5).sample("stages"), "r is 2.5, .* whole number"),
        (lambda: run(AWKWARD["exponential"], start={"z": TIMES}), "one of 'theta'"),
        (lambda: run(AWKWARD["near 1"], start=1.0), "above 0 and below 1"),
        (lambda: run(AWKWARD["none hidden"], start={"rate": -1}), r"start\['rate'\] is -1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_changed_update_still_serves_the_default_method():
    model = ExponentialProduct([1, 2])
    model.updates["b"] = lambda rng, s: 2.0
    assert (model.sample(draws=5, seed=1)["b"] == 2).all()
    assert mc.diagnostics.ess(model.sample("ridge", draws=500, seed=1)["b"]) > 400
