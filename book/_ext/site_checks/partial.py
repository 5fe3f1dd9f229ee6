"""Build a few pages as a small site of their own, with the real configuration."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import yaml

from .chapters import ROOT, table_of_contents

# Sphinx reports its own errors; Jupyter Book would add a traceback that says nothing more.
JUPYTER_BOOK = """
from jupyter_book.cli.main import main
try:
    main()
except RuntimeError as error:
    raise SystemExit(1 if "error in building your book" in str(error) else error)
"""


def page_name(path: Path) -> str:
    """A file outside the book is treated as a chapter of a part named ``drafts``."""
    path = path.resolve().with_suffix("")
    inside = path.is_relative_to(ROOT / "book")
    return path.relative_to(ROOT).as_posix() if inside else f"book/drafts/{path.name}"


def build(paths: list[Path], folder: Path) -> subprocess.CompletedProcess[str]:
    """Build into ``folder/_build/html``. Other pages that these link to are placeholders."""
    source = folder / "source"
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ROOT / "book/_static", source / "book/_static")
    pages = {page_name(path): path for path in paths}
    text = "".join(path.read_text("utf8") for path in paths)
    linked = {"index", "licence", *re.findall(r"(\w+)\.(?:ipynb|md)\b", text)}
    names = [n for n in table_of_contents() if n in pages or Path(n).name in linked]
    names += [name for name in pages if name not in names]
    for name in names:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        if name in pages:
            # With a new date, since an earlier build may have read a placeholder here.
            shutil.copyfile(pages[name], source / (name + pages[name].suffix))
        else:
            _write_placeholder(name, source, markdown=f"{Path(name).name}.md" in text)
    toc = {"format": "jb-book", "root": names[0]}
    chapters = {"chapters": [{"file": name} for name in names[1:]]} if names[1:] else {}
    (source / "_toc.yml").write_text(yaml.safe_dump({**toc, **chapters}))
    return jupyter_book(source, folder)


def jupyter_book(source: Path, folder: Path) -> subprocess.CompletedProcess[str]:
    """What ``make site`` runs, from any source folder into any other."""
    command = [sys.executable, "-c", JUPYTER_BOOK, "build"]
    command += [str(source), "--config", str(ROOT / "_config.yml"), "--path-output"]
    command += [str(folder), "--warningiserror", "--keep-going", "--quiet"]
    return subprocess.run(command, capture_output=True, encoding="utf8")


def _write_placeholder(name: str, source: Path, markdown: bool) -> None:
    """Only the headings, which are all that a link can point at."""
    page, notebook, prose = ROOT / f"{name}.md", ROOT / f"{name}.ipynb", ""
    if notebook.exists():
        cells = nbformat.read(notebook, 4).cells
        prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    elif page.exists():
        prose = page.read_text("utf8")
    headings = re.findall(r"(?m)^#{1,3} .*", re.sub(r"(?s)```.*?```", "", prose))
    text = "\n\n".join(headings) or f"# {Path(name).name}"
    if page.exists() or (markdown and not notebook.exists()):
        (source / f"{name}.md").write_text(text, "utf8")
    else:
        placeholder = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
        nbformat.write(placeholder, source / f"{name}.ipynb")
