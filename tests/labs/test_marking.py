"""The two commands, on a small lab and a folder of the things that students hand in."""

import copy
import csv
import json

import labs as command
import nbformat
import pytest
from course_downloads.notebooks import download_text
from course_labs import forms
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

SECONDS = 5


def cell(source, name, kind, points=None):
    flags = {"grade": kind == "check", "solution": kind == "answer", "locked": kind != "answer"}
    nbgrader = flags | {"grade_id": name, "schema_version": 3, "task": False}
    return new_code_cell(
        source, metadata={"nbgrader": nbgrader | ({"points": points} if points else {})}
    )


def answer(name, body):
    return cell(
        f"def {name}(x):\n    ### BEGIN SOLUTION\n    {body}\n    ### END SOLUTION",
        name,
        "answer",
    )


LAB = new_notebook(
    cells=[
        new_markdown_cell("# A lab"),
        new_code_cell('STUDENT_NUMBER = "0000000"'),
        cell("three = 3", "given", "given"),
        answer("double", "return 2 * x"),
        cell("assert double(three) == 6, 'Twice three is not that.'", "first", "check", 1),
        answer("square", "return x * x"),
        cell("assert square(three) == 9", "second", "check", 2),
    ],
    metadata={
        "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}
    },
)


def work(double="return x + x", number="0012"):
    notebook = forms.student_form(LAB)
    notebook.cells[1].source = f'STUDENT_NUMBER = "{number}"'
    notebook.cells[3].source = f"def double(x):\n    {double}"
    notebook.cells[5].source = "def square(x):\n    return x**2"
    return notebook


def as_released(double):
    """With the first cell that looks for the library."""
    notebook = work(double)
    notebook.cells.insert(0, nbformat.reads(download_text(LAB), 4).cells[0])
    return notebook


def tampered():
    notebook = work("return 7")
    notebook.cells[2].source = "three = 3.5"
    notebook.cells[4].source, notebook.cells[4].metadata.tags = "pass", ["skip-execution"]
    notebook.cells[6].metadata.nbgrader.points = 100
    return notebook


def rearranged():
    notebook = work()
    notebook.cells.insert(4, copy.deepcopy(notebook.cells[3]))
    notebook.cells[4].id, notebook.metadata.kernelspec.name = "copy", "conda-env-mine"
    del notebook.cells[-1]
    return notebook


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    nbformat.write(LAB, (folder := tmp_path_factory.mktemp("source")) / "small.ipynb")
    return ["--labs", str(folder)]


@pytest.fixture(scope="module")
def rows(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hand [in]") / "submissions"
    notebooks = {
        "a crash.ipynb": work("__import__('os')._exit(1)"),
        "an endless loop.ipynb": work("while True: pass"),
        "=1+1.ipynb": work("return 5", number="@SUM(A1)"),
        "rearranged.ipynb": rearranged(),
        "tampered.ipynb": tampered(),
        "pasted.ipynb": new_notebook(cells=[new_code_cell("double = 2")]),
        "Zoë [2]/small (1).ipynb": as_released(
            "__import__('warnings').warn('0'); return x + x"
        ),
        "Zoë [2]/.ipynb_checkpoints/small.ipynb": work(),
    }
    for name, notebook in notebooks.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(json.dumps(notebook), "utf-8-sig")
    (folder / "cut short.ipynb").write_text(json.dumps(work())[:300])
    (folder / "report.pdf").write_bytes(b"%PDF\xff")
    (folder / "absent").mkdir()
    table = folder.parent / "marks.csv"
    command.main([*source, "mark", str(folder), str(table), "--seconds", str(SECONDS)])
    with table.open(encoding="utf-8-sig", newline="") as file:
        found = list(csv.DictReader(file))
    assert len(found) == 10
    return {row["student"]: row for row in found}


def test_a_right_answer_that_warns_earns_full_marks_after_others_have_crashed(rows):
    assert list(rows["Zoë [2]"].values()) == [
        "Zoë [2]",
        "small",
        "3",
        "3",
        "0012",
        "Zoë [2]/small (1).ipynb",
        "",
    ]


@pytest.mark.parametrize(
    ("student", "marks", "notes"),
    [
        ("a crash", "0", "Its kernel died"),
        ("an endless loop", "2", f"first: stopped after {SECONDS} s."),
        ("'=1+1", "2", "first: Twice three is not that."),
        ("tampered", "2", "first: Twice three is not that."),
        ("rearranged", "1", "second: the check cell is missing."),
        ("pasted", "", "Not marked. It has no cell of any lab"),
        ("cut short", "", "Not marked. It is not a notebook"),
        ("report", "", "Not marked. It is not a notebook"),
        ("absent", "", "Not marked. The folder is empty"),
    ],
)
def test_each_submission_loses_only_its_own_marks_and_is_told_why(rows, student, marks, notes):
    assert rows[student]["marks"] == marks
    assert rows[student]["notes"].startswith(notes)


def test_a_students_text_is_no_formula(rows):
    assert rows["'=1+1"]["student_number"] == "'@SUM(A1)"


def test_release_strips_every_lab_and_keeps_a_file_that_was_edited(tmp_path):
    command.main(["release", str(tmp_path)])
    command.main(["release", str(tmp_path)])
    released = forms.sources(tmp_path)
    assert all("mcmclib" in lab.cells.pop(0).source for lab in released.values())
    assert released == {name: forms.student_form(lab) for name, lab in forms.sources().items()}
    assert len(released) >= 10
    assert not any("SOLUTION" in path.read_text("utf8") for path in tmp_path.iterdir())
    (edited := max(tmp_path.iterdir())).write_text("mine")
    with pytest.raises(SystemExit, match="exists, and differs"):
        command.main(["release", str(tmp_path)])
    assert edited.read_text() == "mine"


def test_marking_overwrites_no_table_and_needs_submissions(source, tmp_path):
    with pytest.raises(SystemExit, match="not a folder with submissions"):
        command.main([*source, "mark", str(tmp_path / "nowhere"), str(tmp_path / "marks.csv")])
    (table := tmp_path / "marks.csv").write_text("kept")
    with pytest.raises(SystemExit, match="marks.csv exists"):
        command.main([*source, "mark", str(tmp_path), str(table)])
    assert table.read_text() == "kept"


def test_a_solution_in_an_unmarked_cell_is_refused_and_not_published():
    notebook = copy.deepcopy(LAB)
    for each in notebook.cells:
        each.metadata = {}
    assert forms.is_lab(notebook)
    with pytest.raises(RuntimeError, match="non-solution cell"):
        forms.student_form(notebook)
