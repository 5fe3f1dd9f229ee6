"""A faulty widget or solution is caught."""

import pytest
from course_site.cache import Cache
from course_site.kernel import NotebookFailed
from course_site.solutions import show_outputs
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from site_checks import chapters

WIDGET = """
from mcmclib.widgets import Explorer
height = 1
def draw(axes, a, b):
    axes.plot([0, 1, 2], [height, {}])
    return "A line."
Explorer(draw, a=[1, 2, 3], b=[1, 2, 3])
"""
ANIMATION = """
from mcmclib.widgets import Animation, Scene
height = 1
Animation(lambda a, b: Scene([[0, height], [{}]], limits=[(0, 9), (0, 9)]), a=[1, 2], b=[1, 2])
"""


def solution(code):
    return new_markdown_cell(
        f"<details>\n<summary>Solution</summary>\n\n```python\n{code}\n```\n\n</details>"
    )


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([new_code_cell(WIDGET.format("a, b / (6 - a - b)"))], "ZeroDivisionError"),
        ([new_code_cell(WIDGET.format("a, a"))], "Moving 'b' to 3 leaves the picture"),
        (
            [new_code_cell(WIDGET.format("a, b")), new_code_cell("height = 9")],
            "drew another picture",
        ),
        ([new_code_cell(ANIMATION.format("a, b / (4 - a - b)"))], "ZeroDivisionError"),
        ([new_code_cell(ANIMATION.format("a, a"))], "Moving 'b' to an end leaves the run"),
        ([new_code_cell(ANIMATION.format("a, b")), new_code_cell("height = 9")], "another run"),
    ],
    ids=[
        f"{kind}, {fault}"
        for kind in ("picture", "run")
        for fault in ("error", "idle", "rebound")
    ],
)
def test_a_faulty_chapter_is_caught(cells, message):
    with pytest.raises(NotebookFailed, match=message):
        chapters.run_live(new_notebook(cells=cells))


def test_a_wrong_solution_stops_the_build_and_a_silent_one_is_reported(tmp_path):
    notebook = new_notebook(
        cells=[new_code_cell("x = 1"), solution("assert x == 2, f'x is {x}'")]
    )
    with pytest.raises(NotebookFailed, match="x is 1"):
        Cache(tmp_path).refresh("chapter", notebook, "library")
    assert "shows no text" in show_outputs(notebook, [[]])[0]


def test_ruff_sees_a_solution_in_the_notebooks_namespace():
    notebook = new_notebook(cells=[new_code_cell("x = 1"), solution("print(x, y)")])
    complaints = chapters.lint_solutions(notebook)
    assert "Undefined name `y`" in complaints
    assert "Undefined name `x`" not in complaints
