"""Private names that commit 06108ff's chapters import, or that its pickles hold.

Each leads to its successor, whose arguments may differ if the name only fed `show_source`.
Nothing is imported until it is asked for, and nothing else in the library uses this file.
"""

import importlib
import sys
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

SCHEMES = "multinomial", "stratified", "systematic", "residual"
# For each module of that release, the names that have left it and where they are now.
MOVED: dict[str, dict[str, str]] = {
    "_starts": {"PerChain": "PerChain"},
    "models._binomial_em": {"log_densities": "models._em_fits.log_mixture"},
    "models.nested_normal": {"normals": "models.nested_normal.draw_beta"},
    "samplers._anneal_run": {"AnnealResult": "AnnealResult"},
    "samplers._smc_run": {"SMCResult": "SMCResult"},
    "samplers.anneal": {
        "annealing_step": "algorithms.annealing_step",
        **{name: f"samplers._cooling.{name}" for name in ("geometric", "logarithmic")},
    },
    "samplers.em": {"iterate": "algorithms.em_iterate", "one_iteration": "algorithms.em_step"},
    "samplers.gibbs": {"gibbs_update": "algorithms.gibbs_sweep"},
    "samplers.hmc": {"leapfrog": "algorithms.leapfrog"},
    "samplers.metropolis": {
        "metropolis_hastings": "algorithms.accept",
        "metropolis_kernel": "algorithms.metropolis_step",
    },
    "samplers.resampling": {
        "normalised": "algorithms.normalise",
        "weight_ess": "algorithms.weight_ess",
        "inverse_cdf": "algorithms.resampling.inverse_cdf",
        **{name: f"algorithms.resample_{name}" for name in SCHEMES},
    },
    "samplers.slice": {"slice_move": "algorithms.slice_step"},
    "samplers.smc": {
        "next_step": "algorithms.smc.spare_ess",
        "weight_and_resample": "algorithms.smc_reweight",
        "move_kernel": "algorithms.smc_move",
    },
}


def _successor(module: str, name: str) -> Any:
    if (path := MOVED[module].get(name)) is None:
        raise AttributeError(f"module 'mcmclib.{module}' has no attribute {name!r}")
    home, _, new_name = f"mcmclib.{path}".rpartition(".")
    return getattr(importlib.import_module(home), new_name)


class _Importer:
    """Gives each module in MOVED its old names. One that is gone is made with only those."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != "mcmclib" or module not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader_state, spec.loader = spec.loader, self  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        names, spec = vars(module), vars(module)["__spec__"]
        names["__getattr__"] = partial(_successor, module.__name__.partition(".")[2])
        if spec.loader_state:
            names["__loader__"] = spec.loader = spec.loader_state
            spec.loader.exec_module(module)


sys.meta_path.insert(0, _Importer())
