"""The Sphinx extension: runs the chapters, publishes their outputs, lists the API."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from course_downloads import files
from course_downloads.address import site_address
from course_downloads.notebooks import download_text
from course_downloads.project import ROOT
from course_labs.forms import is_lab, opening, student_form
from docutils import nodes
from nbgrader.utils import is_grade
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

from . import api, examples, landmarks, licence, starting
from .cache import Cache, library_digest
from .kernel import NotebookFailed
from .listings import hide_asserts
from .outputs import publish
from .solutions import show_outputs

MAX_KERNELS = 4
# A comment in a Markdown page, and what gives the text that takes its place.
GENERATED = {api.MARKER: api.reference, **starting.PARTS, **licence.PARTS}

logger = logging.getLogger(__name__)


class ChaptersFailed(SphinxError):
    category = "A chapter failed"


class BadSetting(SphinxError):
    category = "A setting is wrong"


def setup(app: Sphinx) -> dict[str, Any]:
    try:
        site_address()  # now, and not after every chapter has run
    except ValueError as error:
        raise BadSetting(error) from None
    app.connect("env-get-outdated", _run_chapters)
    app.connect("source-read", _fill_in)
    app.connect("doctree-read", _keep_punctuation_with_maths)
    app.connect("doctree-read", landmarks.mark)
    app.connect("autodoc-process-docstring", examples.add_example, priority=600)
    # Between the theme's making its list of buttons (500) and its filling it (501).
    app.connect("html-page-context", starting.add_launch_buttons, priority=500)
    app.connect("html-page-context", licence.add_footer)
    app.connect("build-finished", _finish)
    return {"parallel_read_safe": False}


def _cache(app: Sphinx) -> Cache:
    return Cache(Path(app.doctreedir).parent / "executed")


def _notebooks(env: BuildEnvironment) -> dict[str, Path]:
    paths = {name: Path(env.doc2path(name)) for name in sorted(env.found_docs)}
    return {name: path for name, path in paths.items() if path.suffix == ".ipynb"}


def _run_chapters(app: Sphinx, env: Any, *_: Any) -> list[str]:
    """Bring the cache up to date, and name the pages that a new library or address outdates."""
    cache, library = _cache(app), library_digest()

    def run(name: str, path: Path) -> str | None:
        try:
            if cache.refresh(name, opening(nbformat.read(path, 4)), library):
                logger.info(f"ran {name} in {cache.load(name).cpu_seconds:.1f} CPU-seconds")
        except NotebookFailed as failure:
            return f"{name}: {failure}"
        return None

    notebooks = _notebooks(env)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MAX_KERNELS)) as pool:
        failures = list(filter(None, pool.map(run, notebooks, notebooks.values())))
    if failures:
        raise ChaptersFailed("\n\n".join(failures))
    inputs = library, site_address()
    unchanged = getattr(env, "course_inputs", None) == inputs
    env.course_inputs = inputs
    return [] if unchanged else sorted(env.found_docs)


def _fill_in(app: Sphinx, name: str, source: list[str]) -> None:
    """Sphinx sees the outputs; the file, from which downloads are made, stays clean."""
    if Path(app.env.doc2path(name)).suffix == ".ipynb":
        notebook = nbformat.reads(source[0], 4)
        if lab := is_lab(notebook):
            notebook = _with_folded_checks(student_form(notebook))
        outputs = _cache(app).load(name).outputs
        cells = sum(cell.cell_type == "code" for cell in notebook.cells)
        problems = publish(opening(notebook), outputs[:cells], _folder(name).name)
        if not lab:
            problems += show_outputs(notebook, outputs[cells:])
            hide_asserts(notebook)
        for problem in problems:
            logger.warning(problem, location=name)
        notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
        source[0] = nbformat.writes(notebook)
    else:
        for marker, text in GENERATED.items():
            if marker in source[0]:
                source[0] = source[0].replace(marker, text())
                for path in [
                    "pyproject.toml",
                    "LICENSE",
                ]:  # the cache watches the other sources
                    app.env.note_dependency(str(ROOT / path))


def _with_folded_checks(lab: Any) -> Any:
    for cell in filter(is_grade, lab.cells):
        marks = f"{(points := cell.metadata.nbgrader.points):g} mark{'s' * (points != 1)}"
        cell.metadata["tags"] = ["hide-input"]
        cell.metadata["mystnb"] = {
            "code_prompt_show": f"Show the check ({marks})",
            "code_prompt_hide": "Hide the check",
        }
    return lab


def _replace_downloads(app: Sphinx) -> None:
    """Sphinx copies each source file for its download button, solutions and all."""
    for download in (app.outdir / "_sources").rglob("*.ipynb"):
        # From the source: stripping an earlier build's copy again would lose the signatures.
        source = app.srcdir / download.relative_to(app.outdir / "_sources")
        if source.exists():
            download.write_bytes(download_text(nbformat.read(source, 4)).encode())


def _keep_punctuation_with_maths(app: Sphinx, tree: nodes.document) -> None:
    """Browsers may break a line after a formula, and leave its full stop alone on the next."""
    for formula in list(tree.findall(nodes.math)):
        parent = formula.parent
        place = parent.index(formula)
        after = parent[place + 1] if place + 1 < len(parent) else None
        if isinstance(after, nodes.Text) and after.startswith(tuple(".,;:?)")):
            pair = nodes.inline("", "", formula, nodes.Text(after[0]), classes=["unbroken"])
            parent[place : place + 2] = [pair, nodes.Text(after[1:])]


def _folder(name: str) -> Path:
    return Path(f"{name}_pictures")


def _finish(app: Sphinx, error: Exception | None) -> None:
    _replace_downloads(app)
    if error or app._warncount:
        # Sphinx warns only about pages that it reads, so a second try would seem to pass.
        Path(app.doctreedir, "environment.pickle").unlink(missing_ok=True)
    if error:
        return
    for name in _notebooks(app.env):
        target = app.outdir / _folder(name)
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(_cache(app).pictures(name), target)
    pages = [Path(app.env.doc2path(name)) for name in sorted(app.env.found_docs)]
    files.write(app.outdir, pages, app.srcdir)
    # Sphinx's own static files are copied only when some page has changed.
    shutil.copytree(app.srcdir / "book/_static", app.outdir / "_static", dirs_exist_ok=True)
