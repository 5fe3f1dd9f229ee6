"""Record what a release promises. Run it once, with that release's checkout as the library:

PYTHONPATH=checkout:tests python tests/release/record.py tests/release/<commit>
"""

import json
import pickle
import sys
from pathlib import Path

import nbformat
import numpy as np
import release_cases as cases

import mcmclib as mc


def chapter_code(chapters, page):
    """The code cells and then the solutions, each with its tags."""
    notebook = nbformat.read(chapters.ROOT / f"{page}.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    cells += chapters.solution_code(notebook)
    return [[cell.source, cell.metadata.get("tags", [])] for cell in cells]


def main(folder):
    sys.path.insert(0, str(Path(mc.__file__).parents[1] / "book/_ext"))
    from site_checks import chapters

    pages, models = chapters.table_of_contents(), cases.models()
    notebooks = [page for page in pages if (chapters.ROOT / f"{page}.ipynb").exists()]
    for name, entries in {
        "interface": cases.interface(),
        "pages": {page: page in notebooks for page in pages},
        "chapters": {page: chapter_code(chapters, page) for page in notebooks},
    }.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")

    runs = cases.samplers() | cases.model_runs(models)
    results = {name: cases.seeded(run) for name, run in runs.items()}
    results["direct"] = cases.direct_draws(np.random.default_rng(1))
    results |= {f"{n}.exact": m.exact() for n, m in models.items() if hasattr(m, "exact")}
    np.savez_compressed(folder / "numbers.npz", **cases.numbers(results))

    (folder / "trace.pickle").write_bytes(pickle.dumps(results["gibbs"]))
    # A table's pickle is pandas' own format, so these are read with pandas.read_pickle.
    (folder / "results.pickle").write_bytes(pickle.dumps(cases.stored_results()))
    (folder / "models.pickle").write_bytes(pickle.dumps(cases.models()))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
