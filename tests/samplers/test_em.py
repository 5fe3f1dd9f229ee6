import math

import numpy as np
import pandas as pd
import pytest
from harness import compilations
from scipy import optimize, stats

import mcmclib as mc

# Exponential lifetimes: 3 seen to end, 2 censored, 10 years of exposure. The MLE is 3/10.


def expected_total(rate):
    return 10 + 2 / rate


def best_rate(total):
    return 5 / total


def log_likelihood(rate):
    return 3 * math.log(rate) - 10 * rate


def fit(start=1, **options):
    return mc.em(expected_total, best_rate, start, log_likelihood=log_likelihood, **options)


def test_estimate_history_and_louis():
    result = fit(information=lambda rate: (5 / rate**2, 2 / rate**2))
    assert result.converged and type(result.theta) is float
    assert result.theta == pytest.approx(0.3, rel=1e-9)
    assert result.standard_error == pytest.approx(0.3 / math.sqrt(3))
    assert result.history[:2] == pytest.approx([1, 5 / 12])
    assert len(result.history) == result.iterations + 1
    assert result.log_likelihoods == pytest.approx([log_likelihood(r) for r in result.history])
    assert result.log_likelihood == result.log_likelihoods[-1]


def test_the_likelihood_and_information_are_optional():
    result = mc.em(expected_total, best_rate, 1)
    assert result.theta == pytest.approx(0.3)
    assert result.log_likelihood is result.log_likelihoods is result.standard_error is None


def test_a_looser_tolerance_stops_sooner():
    assert 1 < fit(tolerance=1e-3).iterations < fit().iterations


def test_an_estimate_of_zero_converges():
    assert mc.em(lambda x: x, lambda x: x / 2, 1).converged


@pytest.mark.parametrize("form", [list, tuple, np.array, lambda v: pd.Series(v, index=[7, 3])])
def test_a_vector_with_steps_that_work_in_place(form):
    def halve(x):
        x /= 2
        return x

    start = form([8, 4])
    result = mc.em(halve, lambda x: x + [1, 3], start)
    assert list(start) == [8, 4]
    assert result.history[:2].tolist() == [[8, 4], [5, 5]]
    assert result.theta == pytest.approx([2, 6])


def test_a_dict_keeps_its_form_whatever_order_the_m_step_uses():
    result = mc.em(
        lambda theta: theta,
        lambda t: {"b": t["b"] / 2 + 1, "a": t["a"] / 2 + np.eye(2)},
        {"a": np.zeros((2, 2)), "b": 0},
        information=lambda theta: (np.diag([2.0, 5, 17, 26, 101]), np.eye(5)),
    )
    assert result.theta["a"] == pytest.approx(2 * np.eye(2))
    assert result.history["a"].shape == (result.iterations + 1, 2, 2)
    assert result.history["b"][:3].tolist() == [0, 1, 1.5]
    assert result.standard_error["a"].ravel() == pytest.approx([1, 1 / 2, 1 / 4, 1 / 5])
    assert result.standard_error["b"] == pytest.approx(0.1)


def test_a_flat_direction_gives_no_standard_error():
    with pytest.warns(mc.SamplingWarning, match="not positive definite"):
        assert math.isnan(fit(information=lambda rate: (2.0, 2.0)).standard_error)


X = np.array([-6.0, -5.5, 4.0, 4.5, 5.0])


def cauchy(start, **options):
    return mc.em(
        lambda mu: 2 / (1 + (X - mu) ** 2),
        lambda w: w @ X / w.sum(),
        start,
        log_likelihood=lambda mu: stats.cauchy.logpdf(X, mu).sum(),
        **options,
    )


def test_restarts_return_the_best_run():
    peak = optimize.brentq(lambda mu: np.sum((X - mu) / (1 + (X - mu) ** 2)), 4, 5)
    assert cauchy(-6).theta < 0
    result = cauchy(-6, restarts=[6, -7])
    assert result.theta == pytest.approx(peak) and result.history[0] == 6
    assert result.runs["log_likelihood"].idxmax() == 1

    drawn = [cauchy(lambda g: g.uniform(-9, 9), restarts=7, seed=1) for _ in range(2)]
    assert drawn[0].theta == pytest.approx(peak)
    assert len(drawn[0].runs) == 8 and drawn[0].runs["log_likelihood"].round(6).nunique() == 2
    assert drawn[0].runs.equals(drawn[1].runs)


def collapse(_):
    raise ArithmeticError("collapsed")


@pytest.mark.parametrize(
    "trouble", [collapse, lambda _: math.nan, lambda _: np.linalg.inv([[0]])]
)
def test_failed_runs_are_reported_and_never_returned(trouble):
    def run(**options):
        def m_step(x):
            return trouble(x) if x > 5 else x / 2

        # The run that fails has the higher likelihood.
        return mc.em(lambda x: x, m_step, 9, log_likelihood=lambda x: (x - 4) ** 2, **options)

    with pytest.warns(mc.SamplingWarning, match="1 of 2 EM runs failed"):
        result = run(restarts=[1])
    assert result.theta == pytest.approx(0, abs=1e-9)
    assert result.runs["status"].str.startswith("failed").tolist() == [True, False]
    with pytest.raises(mc.SamplingError, match="every start"):
        run()


def test_an_infinite_likelihood_is_a_failure():
    with pytest.raises(mc.SamplingError, match="iteration 1: log_likelihood is inf"):
        mc.em(abs, lambda _: 0, 1, log_likelihood=lambda x: 0 if x else math.inf)


def test_a_bug_in_a_step_is_not_hidden():
    with pytest.raises(KeyError):
        mc.em(lambda theta: theta["typo"], best_rate, {"rate": 1})


@pytest.mark.parametrize("stop", [RuntimeError, KeyboardInterrupt])
def test_a_stopped_climb_keeps_its_iterations(stop):
    def halve(theta):
        if theta < 2:
            raise stop
        return theta / 2

    with pytest.raises(stop) as caught:
        mc.em(abs, halve, 8.0)
    assert caught.value.partial.history.tolist() == [8, 4, 2, 1]
    assert not caught.value.partial.converged


def test_a_wrong_step_is_caught_by_the_falling_likelihood():
    with pytest.warns(mc.SamplingWarning, match="fell from .* in iteration 1"):
        mc.em(expected_total, lambda total: 6 / total, 0.3, log_likelihood=log_likelihood)


def test_running_out_of_iterations_warns():
    with pytest.warns(mc.SamplingWarning, match="still moving after 3"):
        result = fit(max_iterations=3)
    assert not result.converged and result.iterations == 3


@pytest.mark.filterwarnings("error")
def test_monte_carlo_em():
    sizes = []

    def simulated_total(rng, rate, draws):
        sizes.append(draws)
        return 10 + rng.gamma(2, 1 / rate, draws).mean()

    schedule = [2] * 10 + [10_000] * 15
    options = {"monte_carlo": schedule, "log_likelihood": log_likelihood, "seed": 1}
    result = mc.em(simulated_total, best_rate, 1, **options)
    assert sizes == schedule and result.iterations == 25
    assert np.diff(result.log_likelihoods).min() < 0
    # By the delta method, the iterates are an autoregression with coefficient 2/5.
    error = 0.3**2 / 5 * math.sqrt(2 / 10_000) / 0.3 / math.sqrt(1 - 0.4**2)
    assert abs(result.theta - 0.3) < 4 * error
    assert mc.em(simulated_total, best_rate, 1, **options).theta == result.theta


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"e_step": 3}, "e_step must be a function"),
        ({"information": (1, 2)}, "information must be a function"),
        ({"start": math.nan}, "start is nan"),
        ({"start": {"a": "x"}}, r"start\['a'\] must hold real numbers"),
        ({"restarts": 3}, "same start"),
        ({"restarts": -1}, "restarts must be a whole number"),
        ({"restarts": [math.inf]}, r"restarts\[0\] is inf"),
        ({"restarts": [2], "log_likelihood": None}, "choose among the restarts"),
        ({"restarts": [{"rate": 2}]}, "form of the first start"),
        ({"data": [1, 2]}, "data must be a dict"),
        ({"tolerance": 0}, "tolerance must be above 0"),
        ({"max_iterations": 0}, "max_iterations must be"),
        ({"monte_carlo": [5, 0]}, r"monte_carlo\[1\] is 0"),
        ({"m_step": lambda _: None}, "m_step returned None"),
        ({"m_step": lambda _: [1, 2]}, "form of the start"),
        ({"log_likelihood": lambda _: -math.inf}, "-inf at the start"),
        ({"log_likelihood": lambda _: np.ones(2)}, "Return one number"),
        ({"information": lambda _: 3.0}, r"Return \(complete, missing\)"),
        ({"information": lambda _: (np.eye(2), np.eye(2))}, "each 1 by 1"),
    ],
)
def test_bad_input(change, message):
    good = {"e_step": expected_total, "m_step": best_rate, "log_likelihood": log_likelihood}
    with pytest.raises(ValueError, match=message):
        mc.em(**good | {"start": 1} | change)


LIFETIMES = {"n": 5, "censored": 2, "exposure": 10.0}


def total_from(rate, s):
    return s["exposure"] + s["censored"] / rate


def rate_from(total, s):
    return s["n"] / total


def height_from(rate, s):
    return (s["n"] - s["censored"]) * math.log(rate) - s["exposure"] * rate


def test_data_goes_to_every_function():
    def information(rate, constants):
        return constants["n"] / rate**2, constants["censored"] / rate**2

    options = {"log_likelihood": height_from, "information": information, "data": LIFETIMES}
    result = mc.em(total_from, rate_from, 1, **options)
    assert np.array_equal(result.log_likelihoods, fit().log_likelihoods)
    assert result.standard_error == pytest.approx(0.3 / math.sqrt(3))


def test_compiled_without_data():
    plain, fast = fit(), fit(compile=True)
    assert fast.history == pytest.approx(plain.history, rel=1e-13)
    assert fast.log_likelihoods == pytest.approx(plain.log_likelihoods, rel=1e-13)


def test_other_data_compiles_nothing():
    def rate(**changes):
        options = {"log_likelihood": height_from, "compile": True}
        return mc.em(total_from, rate_from, 1, data=LIFETIMES | changes, **options).theta

    assert compilations(rate) > 0
    assert compilations(lambda: rate(n=9)) == 0
    assert rate(n=9) == pytest.approx(0.7)


@pytest.mark.parametrize("compile", [False, True])
def test_a_tuple_follows_the_names_of_the_first_start(compile):
    result = mc.em(
        lambda theta: (theta["a"], theta["b"]),
        lambda pair: (pair[0] / 2 + 1, pair[1] / 2 + 3),
        {"a": 0, "b": 0},
        log_likelihood=lambda theta: -((theta["a"] - 2) ** 2) - (theta["b"] - 6) ** 2,
        restarts=[{"b": 6, "a": 2}],
        compile=compile,
    )
    assert result.theta == {"a": 2, "b": 6} and result.iterations == 1


def test_compiled_monte_carlo_em_makes_the_same_draws():
    def simulated_total(rng, rate, draws):
        return 10 + rng.gamma(2, 1 / rate, draws).mean()

    plain, fast = (
        mc.em(simulated_total, best_rate, 1, monte_carlo=[2, 5, 9], seed=1, compile=compile)
        for compile in (False, True)
    )
    assert fast.history == pytest.approx(plain.history, rel=1e-13)


def test_what_cannot_be_compiled_says_so():
    with pytest.raises(mc.CompileError, match="return a tuple"):
        mc.em(lambda t: t["a"], lambda a: {"a": a / 2}, {"a": 1}, compile=True)
    with pytest.raises(mc.CompileError, match="Plain mode"):
        cauchy(6, compile=True)
    with pytest.raises(KeyError, match="typo"):
        mc.em(lambda theta: theta["typo"], best_rate, {"rate": 1}, compile=True)
