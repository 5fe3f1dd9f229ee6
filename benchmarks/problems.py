"""The models of the comparison, on the course's data."""

from typing import Any, NamedTuple

import numpy as np

import mcmclib as mc


class Problem(NamedTuple):
    model: Any
    parameters: list[str]  # the variables that every side must deliver
    options: dict[str, Any]  # for the model's sample(), to choose its quickest sampler
    data: dict[str, Any]  # for the peers: the same statistics that the model reads


def _problem(model: Any, method: str | None, parameters: str, **extra: Any) -> Problem:
    options = {"method": method} if method else {}
    return Problem(model, parameters.split(), options, model.data | extra)


def problems() -> dict[str, Problem]:
    load, models, rng = mc.datasets.load, mc.models, np.random.default_rng(1)
    counts, aml = load("coal_disasters")["disasters"].to_numpy(), load("aml")
    simulated = rng.normal(np.where(rng.random(200) < 0.7, 7, 10), 0.5)
    casks = load("pastes").groupby(["batch", "cask"], as_index=False)["strength"].mean()
    weeks, censored = aml["weeks"].to_numpy(float), aml["observed"].to_numpy() == 0
    listed = [
        _problem(
            models.ChangePoint(counts), "slice", "lambda1 lambda2 alpha theta", counts=counts
        ),
        _problem(models.MixtureWeight(simulated), "fitted", "delta"),
        _problem(models.ExponentialProduct(load("aircondit")["hours"] / 100), "ridge", "a b"),
        _problem(
            models.SemiConjugateNormal(load("michelson")["speed"], 800, 1e-4, 1, 1),
            None,
            "mu precision",
        ),
        _problem(models.Pareto(load("nc_cities")["population"]), "block", "alpha c"),
        _problem(
            models.NestedNormal(casks["strength"], casks["batch"], 1.657, 8.434, 0.339),
            "block",
            "mu alpha beta",
        ),
        _problem(models.Linkage((125, 18, 20, 34)), "fitted", "theta"),
        _problem(
            models.CensoredGamma(weeks, censored, r=2),
            "stages",
            "theta",
            cuts=weeks[censored],
            seen=int(sum(~censored)),
            total=weeks.sum(),
        ),
        _problem(models.GroupedPoisson((35, 73, 136, 95, 83, 78)), "fitted", "rate", hidden=78),
    ]
    return {type(problem.model).__name__: problem for problem in listed}
