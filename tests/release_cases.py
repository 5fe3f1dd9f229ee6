"""What a release promises: its names and arguments, seeded results, and stored objects.

Only public names are used, so this file runs on the release itself as well as on today's code.
"""

import dataclasses
import inspect
import math
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import mcmclib as mc

SHORT = {"draws": 12, "warmup": 60, "chains": 2}


def interface(module=mc):
    """Each public name, with its parameters if it can be called and None if not."""
    found = {}
    for name in module.__all__:
        member, label = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(member):
            found |= interface(member)
            continue
        found[label] = _parameters(member)
        if inspect.isclass(member):
            found |= {f"{label}{part}": value for part, value in _members(member).items()}
    return found


def _members(kind):
    if issubclass(kind, BaseException):
        return {f" is a {base.__name__}": None for base in kind.__mro__[1:]}
    if issubclass(kind, dict):
        return {f"[{key!r}]": None for key in kind.__annotations__}
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    members = {field.name: None for field in fields} | {
        name: _parameters(value)
        for name, value in inspect.getmembers(kind)
        if name[0] != "_" or name in ("__getitem__", "__iter__", "__bool__")
    }
    return {f".{name}": v for name, v in members.items() if name[0] != "_" or name[1] == "_"}


def _parameters(member):
    if not inspect.isfunction(member.__init__ if inspect.isclass(member) else member):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(member).parameters.values()
    ]


def banana(x):
    return -(x[0] ** 2) / 2 - (x[1] - x[0] ** 2 / 4) ** 2 / 2


def banana_slope(x):
    gap = x[1] - x[0] ** 2 / 4
    return np.array([-x[0] + gap * x[0] / 2, -gap])


def normal(x):
    return -x * x / 2


def shifted(x, data):
    return -((x - data["centre"]) ** 2) / 2


def named(s):
    return -((s["mu"] - s["centre"]) ** 2) / 2 - (s["w"] ** 2).sum() / 2


def named_slope(s):
    return s["centre"] - s["mu"], -s["w"]


def poisson(k):
    return k * math.log(3.0) - math.lgamma(k + 1) if 0 <= k <= 9 else -math.inf


def beta(x):
    return 2 * math.log(x) + math.log(1 - x) if 0 < x < 1 else -math.inf


def shrink(rng, x):
    y = x / 2 + rng.standard_normal()
    return y, ((y - x / 2) ** 2 - (x - y / 2) ** 2) / 2


def draw_a(rng, s):
    return rng.normal(s["b"] / 2, 1.0)


def log_b(b, s):
    return -((b - s["a"] / 2) ** 2) / 2


def draw_block(rng, s):
    return rng.normal(s["a"], 1.0), rng.poisson(3.0)


def log_entry(value, i, s):
    return -((value - i) ** 2) / 2


def log_pair(x, s):
    return banana(x)


def jiggle(rng, x):
    return x + rng.standard_normal(2)


def ones(x):
    return float(x[::2].sum() - x[1::2].sum())


def pick(rng, x):
    return int(rng.random() * x.size)


def flip_gain(x, i):
    return (1.0 - 2 * x[i]) * (1 - 2 * (i % 2))


def flip(x, i):
    x[i] = 1 - x[i]


def expected(theta):
    return 125 * theta / (2 + theta)


def simulated(rng, theta, draws):
    return rng.binomial(125, theta / (2 + theta), draws).mean()


def maximised(z):
    return (z + 34) / (z + 72)


def samplers():
    """Each awaits ``seed`` and ``compile``."""
    walk, centre = partial(mc.metropolis, banana, [0.0, 0.0]), {"data": {"centre": 2.0}}
    start, points = {"mu": 0.0, "w": np.zeros(2)}, np.linspace(-4, 4, 400)
    updates = {
        "a": draw_a,
        "b": mc.MetropolisUpdate(log_b, keep_proposals=True),
        ("c", "k"): draw_block,
        "v": mc.MetropolisUpdate(log_entry, mc.RandomWalk(1), elementwise=True),
        ("p", "q"): mc.MetropolisUpdate(log_pair),
    }
    chains = {
        "metropolis": partial(walk, keep_proposals=True),
        "metropolis, a number": partial(mc.metropolis, shifted, 0, thin=2, **centre),
        "metropolis, named": partial(mc.metropolis, named, start, means="w", **centre),
        "RandomWalk": partial(walk, mc.RandomWalk([1, 2])),
        "RandomWalk, correlated": partial(walk, mc.RandomWalk(covariance=[[2, 1], [1, 2]])),
        "UniformWalk": partial(walk, mc.UniformWalk(2)),
        "Independence": partial(walk, mc.Independence(stats.t(4, scale=2))),
        "Independence, normal": partial(
            walk, mc.Independence(stats.multivariate_normal([0, 0], 3))
        ),
        "IntegerWalk": partial(mc.metropolis, poisson, 3, mc.IntegerWalk(2)),
        "ReflectingWalk": partial(mc.metropolis, poisson, 3, mc.ReflectingWalk(0, 9)),
        "Proposal": partial(mc.metropolis, normal, 0, mc.Proposal(shrink)),
        "Log": partial(mc.metropolis, beta, 0.5, transform="log"),
        "Logit": partial(mc.metropolis, beta, 0.5, mc.UniformWalk(2), transform=mc.Logit()),
        "gibbs": partial(mc.gibbs, updates, dict.fromkeys("abckpq", 0) | {"v": [0.0, 0.0]}),
        "slice_sample": partial(mc.slice_sample, banana, [0, 0]),
        "slice_sample, a number": partial(mc.slice_sample, shifted, 0, width=0.5, **centre),
        "hmc": partial(mc.hmc, banana, banana_slope, [0, 0], step_size=0.3),
        "hmc, diverging": partial(mc.hmc, banana, banana_slope, [0, 0], step_size=1.7),
        "hmc, tuned": partial(mc.hmc, named, named_slope, start, **centre),
        "parallel_tempering": partial(mc.parallel_tempering, banana, [0, 0]),
        "parallel_tempering, a number": partial(
            mc.parallel_tempering, normal, 0, ladder=[1, 0.3, 0.1], keep_replicas=True
        ),
    }
    search, cloud = {"steps": 60, "chains": 2}, {"particles": 20, "runs": 2}
    return {
        **{name: partial(run, **SHORT) for name, run in chains.items()},
        **{
            f"sir, {scheme}": partial(mc.sir, points, normal, draws=30, resampling=scheme)
            for scheme in ("multinomial", "stratified", "systematic", "residual")
        },
        "smc": partial(mc.smc, banana, banana, lambda rng: 3 * rng.normal(size=2), **cloud),
        "smc, a number": partial(mc.smc, normal, beta, lambda rng: rng.beta(3, 2), **cloud),
        "anneal": partial(mc.anneal, banana, [3.0, 3.0], jiggle, keep_states=True, **search),
        "anneal, in place": partial(
            partial(mc.anneal, ones, np.zeros(8, int), pick, change=flip_gain, apply=flip),
            schedule="logarithmic",
            **search,
        ),
        "em": partial(mc.em, expected, maximised, lambda rng: rng.random()),
        "em, Monte Carlo": partial(mc.em, simulated, maximised, 0.5, monte_carlo=[10, 100]),
    }


def models():
    load, m = mc.datasets.load, mc.models
    aml, pastes = load("aml"), load("pastes")[:12]
    counts = [[1, 9], [2, 8], [0, 7], [8, 1], [9, 3], [7, 2]]
    listed = [
        m.BinomialMixture(counts, 10, 2),
        m.CensoredGamma(aml["weeks"], aml["observed"] == 0, r=2),
        m.ChangePoint(load("coal_disasters")["disasters"]),
        m.ExponentialProduct(load("aircondit")["hours"] / 100),
        m.GroupedPoisson((35, 73, 136, 95, 83, 8)),
        m.Linkage((125, 18, 20, 34)),
        m.MixtureWeight([6.8, 7.1, 7.4, 9.9, 8.5, 10.2]),
        m.NestedNormal(pastes["strength"], pastes["batch"], 1.657, 8.434, 0.339),
        m.NormalMixture(load("faithful")["waiting"][:40], 2),
        m.Pareto(load("nc_cities")["population"]),
        m.PartialMultinomial([[None, None, 22, 31], [28, None, 26, None]], 100, 15),
        m.SemiConjugateNormal(load("michelson")["speed"], 800, 1e-4, 1, 1),
        m.SparseMultinomial([50, 30, 14, 3, 2, 1, 0, 5]),
        m.TravellingSalesman(load("tsp_dantzig42_distances").iloc[:7, :7]),
        m.TruncatedPair(),
    ]
    return {type(model).__name__: model for model in listed}


def model_runs(models):
    """Each awaits ``seed`` and ``compile``."""
    runs = {
        f"{name}.{method}": partial(getattr(model, method), **options)
        for name, model in models.items()
        for method, options in (("sample", SHORT), ("em", {}), ("anneal", {"steps": 60}))
        if hasattr(model, method)
    }
    for name, option, values in (
        ("GroupedPoisson", "method", ["direct"]),
        ("MixtureWeight", "method", ["walk", "logit"]),
        ("NestedNormal", "centered", [False]),
        ("PartialMultinomial", "max_step", [3]),
        ("SparseMultinomial", "method", ["full", "collapsed", "metropolis"]),
    ):
        for value in values:
            runs[f"{name}.sample, {value}"] = partial(runs[f"{name}.sample"], **{option: value})
    return runs


def direct_draws(rng):
    d, shapes = mc.direct, np.array([0.2, 1.0, 4.0])
    return {
        "categorical": [d.categorical(rng, shapes) for _ in range(20)],
        "dirichlet": d.dirichlet(rng, shapes),
        "mono": d.mono(rng, 3, 2),
        "rejection": d.rejection(rng, beta, lambda rng: rng.random(), lambda x: 0.0),
        "truncated_exponential": d.truncated_exponential(rng, 2, 1),
        "truncated_gamma": [d.truncated_gamma(rng, a, 1, b) for a in shapes for b in (0.5, 9)],
        "truncated_poisson": [d.truncated_poisson(rng, rate, 3) for rate in shapes],
    }


def seeded(run, **options):
    with warnings.catch_warnings(action="ignore", category=mc.SamplingWarning):
        return run(seed=1, **options)


def numbers(result, label=""):
    """Every array of numbers that a user can read from a result, by its path."""
    if isinstance(result, mc.Trace):
        notes = {name: getattr(result, name) for name in ("means", "rates", "stats", "tuning")}
        result = {name: result[name] for name in result} | notes
    elif dataclasses.is_dataclass(result):
        result = {name: value for name, value in vars(result).items() if name[0] != "_"}
    if isinstance(result, dict | pd.DataFrame):
        parts = (numbers(value, f"{label}/{name}") for name, value in result.items())
        return {path: values for part in parts for path, values in part.items()}
    values = np.asarray(result)
    return {label: values} if values.dtype.kind in "biuf" else {}


def stored_results():
    """One of each kind of result that a user may have pickled."""
    runs = samplers() | model_runs(models())
    names = ["gibbs", "metropolis, named", "CensoredGamma.sample", "sir, systematic", "smc"]
    names += ["anneal", "em", "TravellingSalesman.anneal"]
    return {name: seeded(runs[name]) for name in names}
