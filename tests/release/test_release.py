"""Programs written against commit 06108ff, and what they stored, still work."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import release_cases as cases

import mcmclib as mc

RELEASE = Path(__file__).with_name("06108ff")
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
NUMBERS = dict(np.load(RELEASE / "numbers.npz"))
MODELS = cases.models()
RUNS = cases.samplers() | cases.model_runs(MODELS)
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")
# These make other calls to the generator than the release did, so a seed gives other draws
# from the same law. Only their names, shapes and dtypes are held.
REDRAWN = {
    "metropolis",  # these three use the default walk, whose warm-up may climb to a peak
    "metropolis, named",
    "gibbs",
    "BinomialMixture.sample",
    "GroupedPoisson.sample",
    "SparseMultinomial.sample",
    "SparseMultinomial.sample, full",
    "SparseMultinomial.sample, collapsed",
    "SparseMultinomial.sample, metropolis",
}


def breaks(old, new):
    """The parameters that would stop an old call from meaning what it did."""
    by_place = [[p for p in each if p[1] in POSITIONAL] for each in (old, new)]
    moved = [p for k, p in enumerate(by_place[0]) if by_place[1][k : k + 1] != [p]]
    lost = [p for p in old if p not in new and p not in moved]
    needed = [p for p in new if p not in old and p[2] is None and not p[1].startswith("VAR")]
    return [name for name, _, _ in moved + lost + needed]


def test_every_name_and_argument_is_still_there():
    today = cases.interface()
    assert [name for name in INTERFACE if name not in today] == []
    broken = {name: breaks(old, today[name] or []) for name, old in INTERFACE.items() if old}
    assert {name: found for name, found in broken.items() if found} == {}


@pytest.mark.parametrize(
    ("function", "found"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, []),
        (lambda a, c=2, b=1: 0, ["b"]),
        (lambda a, b=2: 0, ["b"]),
        (lambda a: 0, ["b"]),
        (lambda a, b=1, *, c: 0, ["c"]),
    ],
)
def test_a_break_would_be_noticed(function, found):
    assert breaks(cases._parameters(lambda a, b=1: 0), cases._parameters(function)) == found


def assert_as_released(name, result, rtol=1e-7):
    released = {path: v for path, v in NUMBERS.items() if path.startswith(f"/{name}/")}
    today = cases.numbers(result, f"/{name}")
    assert released
    for path, values in released.items():
        assert (today[path].dtype, today[path].shape) == (values.dtype, values.shape), path
        if name not in REDRAWN or rtol == 0:
            np.testing.assert_allclose(today[path], values, rtol, atol=1e-10, err_msg=path)


@pytest.mark.parametrize("name", RUNS)
def test_a_seed_gives_the_draws_that_it_gave(name):
    assert_as_released(name, cases.seeded(RUNS[name]))


def test_the_direct_draws():
    assert_as_released("direct", cases.direct_draws(np.random.default_rng(1)))


@pytest.mark.parametrize("name", [name for name in MODELS if hasattr(MODELS[name], "exact")])
def test_an_exact_answer_is_what_it_was(name):
    assert_as_released(f"{name}.exact", MODELS[name].exact())


def test_a_pickled_trace_opens_in_a_new_process():
    script = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).summary().shape)"
    command = [sys.executable, "-W", "ignore", "-c", script, RELEASE / "trace.pickle"]
    assert subprocess.check_output(command, text=True).strip() == "(8, 8)"


def test_pickled_results_open_whole():
    stored = pd.read_pickle(RELEASE / "results.pickle")
    for name, result in stored.items():
        assert_as_released(name, result, rtol=0)
    assert isinstance(stored["gibbs"], mc.Trace) and isinstance(stored["smc"], mc.SMCResult)
    with pytest.warns(mc.SamplingWarning) as caught:
        stored["CensoredGamma.sample"].summary()
    assert "every draw is the same" not in str(caught[0].message)  # observed values are known


def test_pickled_models_keep_their_attributes_and_run():
    stored = pd.read_pickle(RELEASE / "models.pickle")
    for name, model in stored.items():
        for attribute, value in vars(model).items():
            if attribute[0] != "_" and isinstance(value, dict):
                assert set(value) <= set(getattr(MODELS[name], attribute)), (name, attribute)
    for name, run in cases.model_runs(stored).items():
        then, now = (cases.numbers(cases.seeded(each)) for each in (run, RUNS[name]))
        for path, values in now.items():
            np.testing.assert_allclose(then[path], values, 1e-7, 1e-10, err_msg=name + path)


@pytest.mark.parametrize(
    ("name", "method"),
    [("CensoredGamma", "stages"), ("GroupedPoisson", "fitted"), ("NestedNormal", "block")],
)
def test_a_pickled_model_runs_a_method_that_came_later(name, method):
    stored = pd.read_pickle(RELEASE / "models.pickle")[name]
    then, now = (model.sample(method, draws=20, seed=1) for model in (stored, MODELS[name]))
    for variable in now:
        np.testing.assert_allclose(then[variable], now[variable])
