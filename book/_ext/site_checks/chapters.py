"""Run a chapter as a reader would: its cells, and then its live widgets."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
from course_site.kernel import execute
from course_site.solutions import solution_code
from nbformat import NotebookNode
from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).parents[3]


def table_of_contents() -> list[str]:
    """Each page's path from the root of the repository, without its suffix."""
    return list(parse_toc_yaml(ROOT / "_toc.yml"))


def is_chapter(name: str) -> bool:
    return bool(re.match(r"book/(?!index|labs/|reference/|appendix/notation)", name))


def is_widget(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and bool(
        re.search(r"(?m)^(Explorer|Animation)\(", cell.source)
    )


def widget_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """A cell that takes the notebook's live widgets to their extremes, if it has any."""
    script = str(Path(__file__).with_name("move_widgets.py"))
    move = f"assert __import__('runpy').run_path({script!r})['main'](), 'No widget is live.'"
    return [nbformat.v4.new_code_cell(move)] if any(map(is_widget, notebook.cells)) else []


def run_live(notebook: NotebookNode) -> str:
    """Raise NotebookFailed if anything fails, and otherwise report what the widgets cost."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    done = execute([*cells, *widget_cells(notebook)], static=False)[len(cells) :]
    return "".join(output.get("text", "") for cell in done for output in cell.outputs)


def lint_solutions(notebook: NotebookNode) -> str:
    """What ruff says of the notebook with its solutions as its last cells: '' if nothing."""
    whole = nbformat.v4.new_notebook(cells=[*notebook.cells, *solution_code(notebook)])
    command = [sys.executable, "-m", "ruff", "check", "--stdin-filename", "book/chapter.ipynb"]
    result = subprocess.run(
        command, input=nbformat.writes(whole), capture_output=True, encoding="utf8", cwd=ROOT
    )
    return result.stdout + result.stderr if result.returncode else ""
