import numpy as np
import pandas as pd
import pytest
from harness import assert_compiles_alike, assert_mean, compilations

import mcmclib as mc
from mcmclib.checks import against_exact
from mcmclib.models import NestedNormal

CASKS = mc.datasets.load("pastes").groupby(["batch", "cask"])["strength"].mean().reset_index()
PASTES = NestedNormal(CASKS["strength"], CASKS["batch"], 1.657, 8.434, 0.339)
Y, GROUPS = [4.1, -0.3, 5.2, 2.0, 3.3, 0.4, 6.0], [2, 0, 2, 1, 2, 0, 2]
UNEQUAL = NestedNormal(Y, GROUPS, 2.0, 0.7, 1.3)
BOTH = pytest.mark.parametrize("centered", [True, False])


def joint_normal():
    """The mean and covariance of (mu, alpha, beta) for UNEQUAL, by dense linear algebra."""
    design = np.column_stack([np.ones(7), np.eye(3)[GROUPS], np.eye(7)])
    prior = np.diag([0] + [1 / 2.0] * 3 + [1 / 0.7] * 7)
    covariance = np.linalg.inv(design.T @ design / 1.3 + prior)
    return covariance @ design.T @ Y / 1.3, covariance


def test_reference_values():
    assert PASTES.exact().loc["mu"].tolist() == pytest.approx([60.0533, 0.6769], abs=5e-5)


def test_exact_agrees_with_dense_linear_algebra():
    mean, covariance = joint_normal()
    np.testing.assert_allclose(UNEQUAL.exact(), np.c_[mean, np.sqrt(covariance.diagonal())])


@BOTH
def test_default_run_matches_exact(centered):
    against_exact(PASTES.sample(centered=centered, seed=1), PASTES.exact())


@pytest.mark.parametrize("options", [{}, {"centered": False}, {"method": "block"}])
def test_unequal_groups_have_the_right_joint_law(options):
    trace = UNEQUAL.sample(**options, draws=4000, seed=1)
    against_exact(trace, UNEQUAL.exact())
    mean, covariance = joint_normal()
    errors = np.dstack([trace["mu"], trace["alpha"], trace["beta"]]) - mean
    for i, j in [(0, 1), (0, 4), (3, 4), (1, 2), (4, 6)]:
        assert_mean(errors[..., i] * errors[..., j], covariance[i, j], f"covariance {i}, {j}")


@BOTH
@pytest.mark.parametrize("groups", [["a"], ["a", "a", "a"], [7, 8, 9]])
def test_one_group_and_groups_of_one(centered, groups):
    model = NestedNormal(Y[: len(groups)], groups, 1, 1, 1)
    against_exact(model.sample(centered=centered, draws=2000, seed=1), model.exact())


@pytest.mark.parametrize(("var_eps", "winner"), [(0.339, True), (100, False)])
def test_each_sampler_wins_somewhere(var_eps, winner):
    model = NestedNormal(CASKS["strength"], CASKS["batch"], 1.657, 8.434, var_eps)
    best, worst = (
        mc.diagnostics.ess(model.sample(centered=centered, draws=1500, seed=1)["mu"])
        for centered in (winner, not winner)
    )
    assert best > 5 * worst


def test_counting_the_prior_once_for_each_cask_fails():
    data = PASTES.data | {"var_alpha": 1.657 / 3}
    slip = {"alpha": lambda rng, s: PASTES.updates["alpha"](rng, s | data)}
    wrong = mc.gibbs(PASTES.updates | slip, PASTES.start, data=PASTES.data, seed=1)
    against_exact(wrong, PASTES.exact(), expect_failure=True)


@BOTH
def test_compiles_alike_and_once(centered):
    assert_compiles_alike(lambda **options: PASTES.sample(centered=centered, **options))
    options = {"centered": centered, "draws": 7, "seed": 2, "compile": True}
    assert compilations(lambda: UNEQUAL.sample(**options)) == 0


def test_labels_are_sorted_whatever_holds_them():
    names = pd.Series(np.array(["a", "b", "c"])[GROUPS], index=range(7, 0, -1))
    for groups in (names, names.astype("category"), names.to_frame(), tuple(names)):
        model = NestedNormal(pd.Series(Y), groups, 2.0, 0.7, 1.3)
        assert model.labels.tolist() == ["a", "b", "c"]
        pd.testing.assert_frame_equal(model.exact(), UNEQUAL.exact())


@BOTH
def test_large_data_need_not_keep_the_effects(centered):
    model = NestedNormal(np.arange(100_000.0) % 7, np.arange(100_000) // 5, 1, 1, 1)
    options = {"draws": 5, "warmup": 0, "chains": 1, "seed": 1}
    trace = model.sample(centered=centered, keep=["mu"], means=["beta"], **options)
    assert list(trace) == ["mu"] and trace.means["beta"].size == 100_000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: NestedNormal([], [], 1, 1, 1), "y is empty"),
        (lambda: NestedNormal([1, 2], [0], 1, 1, 1), r"groups has shape \(1,\)"),
        (lambda: NestedNormal([1, 2], ["a", None], 1, 1, 1), r"groups\[1\] is None"),
        (lambda: NestedNormal([1, 2], [0, np.nan], 1, 1, 1), r"groups\[1\] is nan"),
        (lambda: NestedNormal([1, 2], [[0], [1, 2]], 1, 1, 1), "numbers or text"),
        (lambda: NestedNormal([1, 2], [0, 1], 1, 0, 1), "var_beta must be above 0"),
        (lambda: UNEQUAL.sample(centered="no"), "centered is 'no'"),
        (lambda: UNEQUAL.sample(start={"alpha": [0, 0]}), r"shape \(3,\)"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
