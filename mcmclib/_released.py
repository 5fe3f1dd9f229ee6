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

# The names that have left that release's modules, and where they are now.
MOVED = {
    "_starts.PerChain": "PerChain",
    "models._binomial_em.log_densities": "models._em_fits.log_mixture",
    "models.nested_normal.normals": "models.nested_normal.draw_beta",
    "samplers._anneal_run.AnnealResult": "AnnealResult",
    "samplers._smc_run.SMCResult": "SMCResult",
    "samplers.anneal.annealing_step": "algorithms.annealing_step",
    "samplers.anneal.geometric": "samplers._cooling.geometric",
    "samplers.anneal.logarithmic": "samplers._cooling.logarithmic",
    "samplers.em.iterate": "algorithms.em_iterate",
    "samplers.em.one_iteration": "algorithms.em_step",
    "samplers.gibbs.gibbs_update": "algorithms.gibbs_sweep",
    "samplers.hmc.leapfrog": "algorithms.leapfrog",
    "samplers.metropolis.metropolis_hastings": "algorithms.accept",
    "samplers.metropolis.metropolis_kernel": "algorithms.metropolis_step",
    "samplers.resampling.inverse_cdf": "algorithms.resampling.inverse_cdf",
    "samplers.resampling.multinomial": "algorithms.resample_multinomial",
    "samplers.resampling.normalised": "algorithms.normalise",
    "samplers.resampling.residual": "algorithms.resample_residual",
    "samplers.resampling.stratified": "algorithms.resample_stratified",
    "samplers.resampling.systematic": "algorithms.resample_systematic",
    "samplers.resampling.weight_ess": "algorithms.weight_ess",
    "samplers.slice.slice_move": "algorithms.slice_step",
    "samplers.smc.move_kernel": "algorithms.smc_move",
    "samplers.smc.next_step": "algorithms.smc.spare_ess",
    "samplers.smc.weight_and_resample": "algorithms.smc_reweight",
}
MODULES = {f"mcmclib.{old}".rpartition(".")[0] for old in MOVED}


def _successor(module: str, name: str) -> Any:
    if (path := MOVED.get(f"{module}.{name}".removeprefix("mcmclib."))) is None:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, _, new_name = f"mcmclib.{path}".rpartition(".")
    return getattr(importlib.import_module(home), new_name)


class _Importer:
    """Gives each of MODULES its old names. One that is gone is made with only those."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name not in MODULES:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader_state, spec.loader = spec.loader, self  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        names, spec = vars(module), vars(module)["__spec__"]
        names["__getattr__"] = partial(_successor, module.__name__)
        if spec.loader_state:
            names["__loader__"] = spec.loader = spec.loader_state
            spec.loader.exec_module(module)


sys.meta_path.insert(0, _Importer())
