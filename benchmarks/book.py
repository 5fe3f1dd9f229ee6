"""The book itself: its live widgets, and the building of its site."""

import json
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from .report import Report, at_most
from .worker import ROOT, Worker

sys.path.insert(0, str(ROOT / "book/_ext"))

from course_site.kernel import execute
from site_checks import partial
from site_checks.chapters import table_of_contents

EDITED = "book/gibbs/coal_mining.ipynb"
MOVE_WIDGETS = f"""
def _redraws():
    import gc, json, runpy

    script = runpy.run_path({str(ROOT / "book/_ext/site_checks/move_widgets.py")!r})
    views = [item for item in gc.get_objects() if type(item) is script["LiveView"]]
    print(json.dumps([seconds for view in views for seconds in script["move"](view)]))

_redraws()
"""


def _redraws(name: str) -> list[float]:
    """Run a chapter in a kernel, and take each of its widgets to every corner."""
    cells = [c for c in nbformat.read(ROOT / f"{name}.ipynb", 4).cells if c.cell_type == "code"]
    if not any("Explorer(" in cell.source for cell in cells):
        return []
    outputs = execute([*cells, nbformat.v4.new_code_cell(MOVE_WIDGETS)], static=False)[
        -1
    ].outputs
    return json.loads("".join(o.text for o in outputs if o.get("name") == "stdout"))


def widgets(report: Report) -> None:
    """Redrawing a live widget"""
    names = report.chosen(n for n in table_of_contents() if (ROOT / f"{n}.ipynb").exists())
    times = {}
    with Worker() as worker:
        for name in names[:1] if report.quick else names:
            with report.attempt(name):
                if seconds := worker.call(_redraws, name):
                    report.record(widgets=name, seconds=seconds)
                    times[Path(name).name] = [1000 * s for s in seconds]
    times["All"] = everything = [ms for chapter in times.values() for ms in chapter]
    if everything:
        report.table(
            ["Chapter", "Redraws", "Median, ms", "Worst, ms"],
            [[name, len(ms), statistics.median(ms), max(ms)] for name, ms in times.items()],
        )
        median, worst = statistics.median(everything), max(everything)
        report.target("The median, ms", median, at_most(median, 150))
        report.target("The worst, ms", worst, at_most(worst, 500))


def build(folder: Path) -> float:
    """Build the site in a folder, and give the seconds that it took."""
    began = time.perf_counter()
    result = partial.jupyter_book(folder, folder)
    if result.returncode:
        raise RuntimeError(f"The build failed: {' '.join(result.stderr.split())[-500:]}")
    return time.perf_counter() - began


def site(report: Report) -> None:
    """Building the site, on two cores"""
    with tempfile.TemporaryDirectory() as temporary, Worker(cores=2, patience=1800) as worker:
        folder = Path(temporary)  # a copy, so that neither the book nor _build is touched
        shutil.copytree(ROOT / "book", folder / "book")
        shutil.copy(ROOT / "_toc.yml", folder)
        cold = worker.call(build, folder)
        report.record(site="cold", seconds=cold)

        notebook = nbformat.read(folder / EDITED, 4)
        next(c for c in notebook.cells if c.cell_type == "code").source += "\n# edited"
        nbformat.write(notebook, folder / EDITED)
        again = worker.call(build, folder)
        report.record(site="edited", seconds=again)
    edited = "After editing code in the coal-mining chapter"
    report.table(["Build", "Seconds"], [["From nothing", cold], [edited, again]])
    report.target("From nothing, s", cold, at_most(cold, 360))
    report.target(f"{edited}, s", again, at_most(again, 30))
