import math
import warnings

import cloudpickle
import numpy as np
import pytest
from harness import (
    TARGETS,
    assert_compiles_alike,
    assert_follows,
    assert_same_draws,
    assert_samples,
    compilations,
)
from scipy import stats

import mcmclib as mc
from mcmclib._engine import Forgiving

BRIEF = {"draws": 20, "warmup": 100, "chains": 1, "seed": 1}


def normal(x):
    return -np.sum(x * x) / 2


def downhill(x):
    return -x


def log_gamma(x):
    return 3 * x - math.exp(x)


def log_gamma_slope(x):
    return 3 - math.exp(x)


def named(s):
    return -(s["a"] ** 2) / 8 - ((s["w"] - s["centre"]) ** 2).sum() / 2


def as_dict(s):
    return {"w": s["centre"] - s["w"], "a": -s["a"] / 4}


def as_tuple(s):
    return -s["a"] / 4, s["centre"] - s["w"]


def as_vector(s):
    return np.append(-s["a"] / 4, s["centre"] - s["w"])


def sample_named(gradient, centre=(3.0, -3.0), **options):
    return mc.hmc(named, gradient, {"a": 0, "w": [0, 0]}, data={"centre": centre}, **options)


@pytest.mark.parametrize("name", TARGETS)
def test_known_targets(name):
    target = TARGETS[name]
    trace = mc.hmc(target.log_density, target.gradient, target.start, warmup=500, seed=1)
    assert_samples(trace["x"], target)
    assert 0.7 < trace.acceptance_rate() < 0.9


def test_leapfrog_runs_backwards_and_keeps_volume():
    def gradient(x, data):
        return 3 - np.exp(x)

    def end(x, p):
        x, p = np.array([x]), np.array([p])
        return np.concatenate(
            mc.algorithms.leapfrog(x, p, 3 - np.exp(x), gradient, 0.3, 7, None)[:2]
        )

    x, p = end(0.2, 1.1)
    np.testing.assert_allclose(end(x, -p), [0.2, -1.1])
    jacobian = [(end(0.2 + h, 1.1 + k) - (x, p)) / 1e-7 for h, k in np.eye(2) * 1e-7]
    assert np.linalg.det(jacobian) == pytest.approx(1, abs=1e-5)


def test_scales_are_learned_from_a_distant_start():
    sds = np.array([1e-4, 1, 1e4])
    trace = mc.hmc(lambda x: normal(x / sds), lambda x: -x / sds**2, [1, 50, 0], seed=1)
    np.testing.assert_allclose(trace.tuning["scale"]["x"] / sds, 1, rtol=0.3)
    assert trace.rates["evaluations"]["x"].max() < 5
    for j, sd in enumerate(sds):
        assert_follows(trace["x"][..., j], stats.norm(0, sd))


def test_a_higher_target_gives_smaller_steps():
    low, high = (
        mc.hmc(normal, downhill, np.zeros(5), target_acceptance=a, draws=500, chains=1, seed=1)
        for a in (0.6, 0.95)
    )
    assert low.acceptance_rate() < 0.75 < 0.9 < high.acceptance_rate()
    assert low.tuning["step_size"]["x"] > high.tuning["step_size"]["x"]


def test_jitter_breaks_a_period():
    # Six steps of size 1 go exactly once round a standard normal, back to the start.
    trace = mc.hmc(
        normal, downhill, 0, step_size=1, path_length=6, warmup=20, draws=800, seed=1
    )
    assert set(trace.stats["evaluations"]["x"].flat) == set(range(1, 13))
    assert_follows(trace["x"], stats.norm())


def test_named_variables_and_each_form_of_gradient():
    trace = sample_named(as_tuple, draws=800, warmup=200, seed=1)
    assert_follows(trace["a"], stats.norm(0, 2))
    assert_follows(trace["w[1]"], stats.norm(-3))
    for gradient in (as_dict, as_vector):
        assert_same_draws(sample_named(gradient, **BRIEF), sample_named(as_tuple, **BRIEF))


def test_evaluations_are_the_calls():
    def calls_and_count(draws):
        calls = []
        options = BRIEF | {"draws": draws}
        trace = mc.hmc(normal, lambda x: calls.append(x) or -x, 0, **options)
        return np.array([len(calls), trace.stats["evaluations"]["x"].sum()])

    calls, count = calls_and_count(50) - calls_and_count(10)
    assert calls == count >= 40


def test_extending_gives_the_longer_run():
    short = mc.hmc(normal, downhill, [0, 0], **BRIEF)
    longer = mc.hmc(normal, downhill, [0, 0], **BRIEF | {"draws": 50})
    assert_same_draws(short.extend(30), longer)


def test_a_gradient_may_reuse_its_array():
    buffer = np.empty(2)
    reusing = mc.hmc(normal, lambda x: np.negative(x, out=buffer), [0, 0], **BRIEF)
    assert_same_draws(reusing, mc.hmc(normal, downhill, [0, 0], **BRIEF))


@pytest.mark.parametrize(
    ("gradient", "compile"),
    [
        (log_gamma_slope, False),  # OverflowError
        (lambda x: 3 - np.exp(x), False),  # inf, with a warning from NumPy
        (lambda x: 3 - np.exp(2 * x) / np.exp(x), False),  # NaN
        (lambda x: 3 - math.exp(math.log(math.exp(x))), False),  # log(0)
        (log_gamma_slope, True),
    ],
)
def test_overflow_is_a_divergence(gradient, compile):
    with pytest.warns(mc.SamplingWarning) as caught:
        trace = mc.hmc(log_gamma, gradient, 0, step_size=500, compile=compile, **BRIEF)
    assert ["diverged" in str(warning.message) for warning in caught] == [True]
    assert trace.stats["diverging"]["x"].all()
    assert (trace["x"] == 0).all()


def test_a_target_on_one_point_gives_one_plain_warning():
    with pytest.warns(mc.SamplingWarning) as caught:
        mc.hmc(lambda x: -math.inf if x else 0.0, lambda x: -x, 0, draws=20, warmup=20, seed=1)
    assert [str(warning.message)[:17] for warning in caught] == ["100% of the paths"]


def test_a_boundary_is_reported_but_right_and_cheap():
    with pytest.warns(mc.SamplingWarning, match="diverged"):
        trace = mc.hmc(lambda x: normal(x) if x > 0 else -math.inf, downhill, 1, seed=1)
    assert_follows(trace["x"], stats.halfnorm())
    assert trace.rates["evaluations"]["x"].max() < 20


def test_other_errors_are_not_swallowed():
    def gradient(x):
        if x > 2:
            raise ValueError("mine")
        return -x

    with pytest.raises(ValueError, match="mine"):
        mc.hmc(normal, gradient, 0, warmup=0, seed=1)
    assert mc.recover().draws > 0


def test_the_guard_can_be_sent_to_a_worker():
    guarded = cloudpickle.loads(cloudpickle.dumps(Forgiving(math.exp, lambda x: "lost")))
    assert (guarded(0), guarded(1e9)) == (1, "lost")


def test_compiled_alike_and_once():
    assert_compiles_alike(lambda **options: sample_named(as_tuple, **options))
    again = {"centre": (1.0, 2.0), "path_length": 1.0, "draws": 7, "compile": True}
    assert compilations(lambda: sample_named(as_tuple, seed=2, **again)) == 0


@pytest.mark.parametrize(
    "gradient", [lambda x: x, lambda x: -2 * x, lambda x: -1.01 * x, lambda x: -x[::-1]]
)
@pytest.mark.parametrize("constant", [0, -1e6])
def test_a_wrong_gradient_is_caught_even_from_the_mode(gradient, constant):
    with pytest.raises(ValueError, match=r"gradient gives .* for x\[0\] .* finite differences"):
        mc.hmc(lambda x: normal(x) + constant, gradient, [0, 0])


def test_an_unchecked_wrong_gradient_costs_only_efficiency():
    trace = mc.hmc(normal, lambda x: -x / 2, 0, step_size=1, check_gradient=False, seed=1)
    assert_follows(trace["x"], stats.norm())


@pytest.mark.parametrize(
    ("log_density", "gradient", "start"),
    [
        (lambda x: -abs(x), lambda x: -1.0 if x >= 0 else 1.0, 0),
        (lambda x: normal(x) - 1e12, downhill, 0.3),
        (lambda x: normal(x - 1e8), lambda x: 1e8 - x, 1e8),
        (lambda x: log_gamma(1e6 * x), lambda x: 1e6 * log_gamma_slope(1e6 * x), 0),
        (lambda x: math.log(x) - x, lambda x: 1 / x - 1, 1e-7),
        (lambda x: -(x**4), lambda x: -4 * x**3, 0),
    ],
)
def test_a_right_gradient_passes_in_awkward_places(log_density, gradient, start):
    with warnings.catch_warnings(action="ignore", category=mc.SamplingWarning):
        trace = mc.hmc(log_density, gradient, start, draws=1, warmup=0, seed=1)
    assert np.isfinite(trace["x"]).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gradient": None}, "gradient must be a function"),
        ({"gradient": lambda x: 0.0}, "one number for each coordinate"),
        ({"gradient": lambda x: None}, "gradient returned None"),
        ({"gradient": lambda x: {"y": -x}}, "one number for each coordinate"),
        ({"gradient": lambda x: x * math.nan}, r"gradient returned \[nan"),
        ({"gradient": lambda x: np.negative(x, out=x)}, "changed the point"),
        ({"log_density": lambda x: -math.inf}, "log density is -inf"),
        ({"log_density": lambda x: -x * x / 2}, "an array"),
        (
            {"log_density": lambda x: math.nan if x[0] > 2 else normal(x)},
            "(?s)returned nan.*iteration.*last point",
        ),
        ({"step_size": 0}, "step_size must be above 0"),
        ({"path_length": -1}, "path_length must be above 0"),
        ({"target_acceptance": 1}, "target_acceptance must lie"),
    ],
)
def test_mistakes(changes, message):
    arguments = {"log_density": normal, "gradient": downhill, "start": [1, 1]} | changes
    with pytest.raises(ValueError, match=message):
        mc.hmc(**arguments, warmup=100, seed=1)
