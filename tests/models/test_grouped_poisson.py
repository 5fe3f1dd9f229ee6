import numpy as np
import pytest
from harness import assert_compiles_alike, assert_mean, compilations
from scipy import stats
from scipy.special import logsumexp, softmax

import mcmclib as mc
from mcmclib.models.grouped_poisson import draw_hidden

GroupedPoisson = mc.models.GroupedPoisson
COUNTS = (35, 73, 136, 95, 83, 78)


def test_reference_values():
    exact = GroupedPoisson(COUNTS).exact()
    assert list(exact.loc["rate"]) == pytest.approx([2.80782, 0.07690], abs=5e-6)


@pytest.mark.parametrize("method", ["walk", "direct"])
def test_the_course_data(method):
    model = GroupedPoisson(COUNTS)
    trace = model.sample(method=method, seed=1, compile=True)
    mc.checks.against_exact(trace, model.exact())
    assert trace["z"].shape[2] == 78 and trace["z"].min() == 5


@pytest.mark.parametrize("options", [{}, {"max_step": 4}, {"method": "direct"}])
@pytest.mark.parametrize(
    ("counts", "a", "b"),
    [
        ((4, 0, 3, 0), 0, 0),
        ((0, 1, 0, 9), 0, 0),
        ((7, 2), 0, 0),
        ((0, 0, 3), 2, 1),
        ((0, 0), 3, 2),
        ((2000,) + (0,) * 149 + (1,), 0, 0),
    ],
    ids=["none hidden", "nearly all", "two classes", "all", "no data", "far in the tail"],
)
def test_other_data(counts, a, b, options):
    model, k = GroupedPoisson(counts, a=a, b=b), len(counts) - 1
    exact = model.exact()
    rate = exact.loc["rate", "mean"] * np.exp(np.linspace(-12, 3, 1001))
    values = np.arange(k + 300)
    log_pmf = stats.poisson.logpmf(values, rate[:, None])
    log_likelihood = log_pmf[:, :k] @ counts[:-1] + counts[-1] * logsumexp(
        log_pmf[:, k:], axis=1
    )
    weights = softmax(log_likelihood + a * np.log(rate) - b * rate)
    mean = weights @ rate
    assert list(exact.loc["rate"]) == pytest.approx(
        [mean, (weights @ (rate - mean) ** 2) ** 0.5]
    )

    trace = model.sample(seed=1, draws=20_000, compile=True, **options)
    mc.checks.against_exact(trace, exact)
    if counts[-1] > 1:
        assert_mean(trace["z"][..., -1], weights @ softmax(log_pmf[:, k:], axis=1) @ values[k:])


def test_the_walk_steps_by_one_at_most():
    z = GroupedPoisson(COUNTS).sample(draws=30, warmup=0, seed=1)["z"]
    assert set(np.diff(z, axis=1).flat) == {-1, 0, 1}


@pytest.mark.parametrize("method", ["walk", "direct"])
def test_compiled(method):
    model, other = GroupedPoisson(COUNTS), GroupedPoisson([1, 2, 3], a=1, b=1)
    assert_compiles_alike(lambda **options: model.sample(method=method, **options))
    again = {"method": method, "max_step": 2, "draws": 10, "seed": 2, "compile": True}
    assert compilations(lambda: other.sample(**again)) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GroupedPoisson([5]), "at least 2"),
        (lambda: GroupedPoisson([5, 0.5]), "whole numbers"),
        (lambda: GroupedPoisson([5, 0, 0]), "improper: no value is above 0"),
        (lambda: GroupedPoisson([0, 0, 5]), "improper: every value is hidden"),
        (lambda: GroupedPoisson(COUNTS, a=-1), "a must be 0 or more"),
        (lambda: GroupedPoisson(COUNTS).sample(method="gibbs"), "method must be one of"),
        (lambda: GroupedPoisson(COUNTS).sample(max_step=0), "max_step must be"),
        (lambda: GroupedPoisson([1, 1, 1]).sample(start={"z": [1]}), "from 2 to"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_default_run_is_long_enough_for_every_hidden_value():
    assert GroupedPoisson(COUNTS).sample(seed=1, compile=True).summary().attrs["advice"] == []


@pytest.mark.parametrize(("rate", "lowest"), [(2.8, 5), (400.0, 400), (0.01, 30), (7.0, 5)])
def test_direct_draws_follow_the_truncated_poisson(rate, lowest):
    s = {"z": np.zeros(20_000, int), "rate": rate, "lowest": lowest}
    z = draw_hidden(np.random.default_rng(1), s)
    values = np.arange(lowest, lowest + 500)
    law = stats.rv_discrete(values=(values, softmax(stats.poisson.logpmf(values, rate))))
    assert abs(z.mean() - law.mean()) < 4 * law.std() / np.sqrt(z.size)
    for point in law.ppf([0.1, 0.5, 0.9]):
        p = law.cdf(point)
        assert abs(np.mean(z <= point) - p) < 4 * np.sqrt(p * (1 - p) / z.size)


@pytest.mark.parametrize("max_step", [1, 3])
def test_the_walk_accepts_as_often_as_it_should(max_step):
    trace = GroupedPoisson(COUNTS).sample(max_step=max_step, draws=2000, seed=1)
    rate, z = np.linspace(2.3, 3.3, 201)[:, None], np.arange(5, 40)
    tail = stats.poisson.sf(4, rate)
    weights = softmax(961 * np.log(rate) - 422 * rate + 78 * np.log(tail))
    chances = [
        np.minimum(
            stats.poisson.pmf(z, rate), stats.poisson.pmf(z + step, rate) * (z + step >= 5)
        )
        for step in range(-max_step, max_step + 1)
    ]
    assert_mean(trace.stats["accepted"]["z"], np.sum(weights * np.mean(chances, axis=0) / tail))
