"""The shape of every notebook, read without running it."""

import re

import nbformat
from course_labs.forms import is_lab
from course_site.solutions import FOLDED
from site_checks import chapters
from site_checks.chapters import ROOT


def sources(notebook, kind):
    return [cell.source for cell in notebook.cells if cell.cell_type == kind]


def prose(notebook):
    return re.sub(r"(?s)```.*?```", "", "\n\n".join(sources(notebook, "markdown")))


def test_every_page_is_in_the_table_of_contents():
    found = {
        path.relative_to(ROOT).with_suffix("").as_posix()
        for path in (ROOT / "book").rglob("*")
        if path.suffix in (".ipynb", ".md") and ".ipynb_checkpoints" not in path.parts
    }
    assert found == set(chapters.table_of_contents())


def test_a_notebook_is_stored_clean(notebook):
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert "widgets" not in notebook.metadata
    for cell in notebook.cells:
        assert not cell.get("outputs"), "Clear the outputs before saving."
        assert cell.get("execution_count") is None


def test_the_prose_reads_the_same_in_jupyterlab(notebook):
    markdown = "\n".join(sources(notebook, "markdown"))
    myst = r"(?m)^ *(?:```+|:::+)\{.*|\{[a-z:-]+\}`.*?`|^\([\w-]+\)=$|\\(?:label|newcommand)\b"
    assert re.findall(myst, markdown) == []
    assert len(re.findall(r"(?m)^# ", prose(notebook))) == 1
    assert notebook.cells[0].source.startswith("# ")


def test_a_notebook_runs_with_only_the_library(notebook):
    code = "\n".join(sources(notebook, "code"))
    assert re.findall(r"""["'](?:\.\./|/work/|/home/).*""", code) == []


def test_a_chapter_has_a_widget_a_check_and_four_solved_exercises(notebook, notebook_name):
    code = "\n".join(sources(notebook, "code"))
    if notebook_name in ("book/index", "book/reference/gallery"):
        assert "Animation(" in code and "checks." in code
    elif notebook_name.startswith("book/labs/"):
        assert is_lab(notebook)  # tests/labs holds it to its own shape
    elif notebook_name.startswith("book/appendix/"):
        assert not code or re.search(r"\bassert|checks\.", code)
    else:
        assert any(map(chapters.is_widget, notebook.cells))
        assert re.search(r"\bassert|checks\.", code)
        assert "## Exercises" in prose(notebook)
        cells = sources(notebook, "markdown")
        exercises = [text for text in cells if re.search(r"(?m)^\*\*Exercise \d", text)]
        assert len(exercises) >= 4
        for text in exercises:
            assert re.search(r"<details>\s*<summary>Solution</summary>\n\n", text), text[:80]


def test_a_chapter_ends_with_problems_that_have_no_solution(notebook):
    cells = sources(notebook, "markdown")
    if any("## Exercises" in text for text in cells):
        problems = [text for text in cells if text.startswith("**Problem ")]
        assert 2 <= len(problems) <= 3
        assert cells[-len(problems) - 1].startswith("## Problems")
        assert not any("<details" in text for text in problems)


def test_no_solution_escapes_the_tests_or_starts_unfolded(notebook):
    for text in sources(notebook, "markdown"):
        assert text.count("<details") == len(FOLDED.findall(text)), text[:80]


def test_the_solutions_pass_ruff(notebook):
    assert chapters.lint_solutions(notebook) == ""
