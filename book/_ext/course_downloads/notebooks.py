"""A notebook as readers get it: with a first cell that finds the library, and no solutions."""

import copy

import nbformat
from course_labs.forms import is_lab, student_form
from nbformat import NotebookNode

from .address import site_address
from .project import FOLDER, WHEEL

CELL_ID = "install-mcmclib"

# Both raise RuntimeError, because Colab answers an ImportError with advice to install by name.
INSTALLS = """\
# Run this cell first. If the course's library, mcmclib, is missing, it installs it from the
# course's site. To do that yourself, give the address below to "python -m pip install".
import importlib.util
import subprocess
import sys

if not importlib.util.find_spec("mcmclib"):
    wheel = "{wheel}"
    print("Installing mcmclib, which can take a minute or two.")
    command = [sys.executable, "-m", "pip", "install", "--quiet", wheel]
    pip = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if pip.returncode:
        raise RuntimeError(
            f"pip could not install {{wheel}}. Are you online? If so, see 'Getting started' "
            f"on the course's site. pip said:\\n{{pip.stderr}}"
        )
    importlib.invalidate_caches()
    print("Done. If an import or a widget fails, restart the kernel and reload the page.")"""

EXPLAINS = """\
# Run this cell first. It checks that you have the course's library, mcmclib.
import importlib.util

if not importlib.util.find_spec("mcmclib"):
    raise RuntimeError(
        "This notebook needs the course's library, mcmclib, which is not installed.\\n"
        "Download {wheel} from 'Getting started' on the course's site,\\n"
        "or take it from the course's zip. Put it beside this notebook, and run in a cell:\\n"
        "    %pip install ./{wheel}\\n"
        "Do not install it by its name alone: a package of that name on PyPI is not ours."
    )"""


def wheel_address() -> str:
    """Empty if the site's address is not known."""
    return (site := site_address()) and f"{site}/{FOLDER}/{WHEEL}"


def download_text(notebook: NotebookNode) -> str:
    """The file that the download button, the zip and ``make release`` all give."""
    notebook = student_form(notebook) if is_lab(notebook) else copy.deepcopy(notebook)
    wheel = wheel_address()
    first = nbformat.v4.new_code_cell(
        (INSTALLS if wheel else EXPLAINS).format(wheel=wheel or WHEEL), id=CELL_ID
    )
    if notebook.nbformat_minor < 5:  # cells have had ids only since then
        del first["id"]
    # A lecturer's own chapter may have begun as a download.
    notebook.cells = [first, *(cell for cell in notebook.cells if cell.get("id") != CELL_ID)]
    return nbformat.writes(notebook) + "\n"
