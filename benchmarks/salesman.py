"""How near default annealing comes to proven optima: ``python -m benchmarks.salesman``.

Each problem gets ten compiled runs, with seeds 0 to 9. The course's two tables are always
measured. TSPLIB files may be named on the command line; by default berlin52.tsp and
kroA100.tsp are read from ../shared/outside, if they are there.
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mcmclib as mc

OUTSIDE = Path(__file__).resolve().parents[2] / "shared" / "outside"
SEEDS = range(10)
MOST_SECONDS = 2.0
# The proven optimum, the statistic that is judged, and how far above the optimum it may be.
TARGETS = {
    "dantzig42": (699, "best", 0.0),
    "berlin52": (7542, "best", 0.0),
    "kroA100": (21282, "median", 0.02),
    "gr120": (6942, "median", 0.02),
}


def timed_run(model: mc.models.TravellingSalesman, **options: Any) -> tuple[float, float]:
    """The length found, and the CPU seconds taken."""
    began = time.process_time()
    route = model.anneal(compile=True, progress=False, **options)
    return route.length, time.process_time() - began


def measure(name: str, distances: Any) -> dict[str, Any]:
    """One row of the table."""
    model = mc.models.TravellingSalesman(distances)
    lengths, seconds = zip(*(timed_run(model, seed=seed) for seed in SEEDS), strict=True)
    row = {"best": min(lengths), "median": np.median(lengths), "slowest CPU s": max(seconds)}
    if name in TARGETS:
        optimum, judged, slack = TARGETS[name]
        met = row[judged] <= optimum * (1 + slack) and max(seconds) <= MOST_SECONDS
        row |= {
            "optimum": optimum,
            "runs optimal": lengths.count(optimum),
            "median % over": 100 * (row["median"] / optimum - 1),
            "target": f"{judged} within {slack:.0%}: {'met' if met else 'MISSED'}",
        }
    return row


def main(arguments: Sequence[str] | None = None) -> pd.DataFrame:
    """Print the table, and return it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="TSPLIB files")
    files = parser.parse_args(arguments).files or sorted(OUTSIDE.glob("*.tsp"))
    problems: dict[str, Any] = {
        name: mc.datasets.load(f"tsp_{name}_distances") for name in ("dantzig42", "gr120")
    }
    problems |= {path.stem: mc.datasets.read_tsplib(path).distances for path in files}

    _, compiling = timed_run(mc.models.TravellingSalesman(problems["dantzig42"]), steps=10)
    rows = {name: measure(name, distances) for name, distances in problems.items()}
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.drop(columns="target").round(2).to_string(na_rep=""))
    print(f"Compiling, once and not counted above: {compiling:.1f} CPU s.\n")
    print(table["target"].dropna().to_string())
    for name in sorted(TARGETS.keys() - problems.keys()):
        print(f"Not measured: {name}. Name its TSPLIB file on the command line.")
    return table


if __name__ == "__main__":
    main()
