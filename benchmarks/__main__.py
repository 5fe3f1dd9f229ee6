"""Measure speed and scale, and print Markdown tables. The method is in docs/performance.md."""

import argparse
import os
import platform
import sys
import time
import traceback
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from . import book, cold, compiling, defaults, nuts, peers, player, scale, walk
from .report import Report
from .worker import ROOT, Worker, fresh, printed


def salesman(report: Report) -> None:
    """Annealing against proven optima"""
    report.verbatim(fresh(printed, "salesman", []))


def checker(report: Report) -> None:
    """The checker's power and false alarms"""
    with Worker(patience=3600) as worker:
        arguments = ["--seeds", "1", "--runs", "4"] if report.quick else []
        report.verbatim(worker.call(printed, "checker", arguments))


SECTIONS: dict[str, Callable[[Report], None]] = {
    "peers": peers.section,
    "defaults": defaults.section,
    "cold": cold.section,
    "nuts": nuts.section,
    "walk": walk.section,
    "compile": compiling.first_compiles,
    "import": compiling.import_time,
    "threads": scale.threads,
    "scale": scale.tenfold,
    "salesman": salesman,
    "widgets": book.widgets,
    "player": player.section,
    "site": book.site,
    "checker": checker,
}
USUAL = [name for name in SECTIONS if name != "checker"]


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"load {os.getloadavg()[0]:.1f} at the start. Python {platform.python_version()}, "
        f"NumPy {version('numpy')}, numba {version('numba')}."
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all but checker"
    )
    parser.add_argument("--quick", action="store_true", help="short runs, to see that it works")
    parser.add_argument(
        "--only", nargs="+", default=[], metavar="NAME", help="only these models or chapters"
    )
    options = parser.parse_args()
    for name in set(options.sections) - set(SECTIONS):
        parser.error(f"{name} is not a section. Choose from {', '.join(SECTIONS)}.")
    if sys.platform != "linux":
        parser.error("The benchmarks need Linux, to hold each side to one core.")

    folder = ROOT / "_build/bench" / time.strftime("%Y%m%d-%H%M%S")
    report = Report(folder, options.quick, options.only)
    report.say(machine() + (" A quick run: do not quote its figures." if options.quick else ""))
    for name in options.sections or USUAL:
        began = time.perf_counter()
        report.say(f"### {SECTIONS[name].__doc__}")
        try:
            SECTIONS[name](report)
        except Exception as error:
            traceback.print_exc()
            report.failed(name, error)
        report.verdicts()
        print(f"[{name}: {time.perf_counter() - began:.0f} s]", file=sys.stderr)
    print(f"Saved in {folder.relative_to(ROOT)}", file=sys.stderr)
    return 1 if report.failures else 0


if __name__ == "__main__":
    sys.exit(main())
