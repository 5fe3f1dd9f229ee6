"""Release the labs without their solutions, or mark a folder of submissions.

    python book/_ext/labs.py release handouts
    python book/_ext/labs.py mark submissions marks.csv

With SITE_URL set to the site's address, a released lab installs the library from there.
Marking runs the students' code with your permissions. See book/reference/lecturers.md.
"""

import argparse
import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from course_downloads.address import site_address
from course_downloads.notebooks import download_text
from course_labs import forms, marking, submissions
from nbformat import NotebookNode

COLUMNS = ["student", "lab", "marks", "out_of", "student_number", "file", "notes"]
FORMULA_SIGNS = ("=", "+", "-", "@")

Labs = Mapping[str, NotebookNode]


def release(labs: Labs, folder: Path) -> None:
    try:
        site_address()
    except ValueError as error:
        raise SystemExit(error) from None
    texts = {folder / f"{name}.ipynb": download_text(lab) for name, lab in labs.items()}
    for path, text in texts.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise FileExistsError(f"{path} exists, and differs. Move it, or name a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_bytes(text.encode())
    print(f"Wrote {len(texts)} labs to {folder}, without their solutions.")


def mark(labs: Labs, folder: Path, table: Path, seconds: int) -> None:
    if not (handed_in := submissions.found_in(folder, labs)):
        raise FileNotFoundError(f"{folder} is not a folder with submissions in it.")
    if table.exists():
        raise FileExistsError(f"{table} exists. Move it, or name another file.")
    # The byte order mark tells Excel that this is UTF-8.
    with (
        table.open("x", encoding="utf-8-sig", errors="replace", newline="") as file,
        marking.course(labs, seconds) as course,
    ):
        (writer := csv.writer(file)).writerow(COLUMNS)
        for each in handed_in:
            scores, notes = ["", ""], [f"Not marked. {each.trouble}"]
            if each.notebook and each.lab:
                marks = course.mark(each.lab, each.notebook)
                scores = [
                    f"{n:g}" for n in (marks.earned, sum(forms.checks(labs[each.lab]).values()))
                ]
                notes = marks.notes
            row = [each.student, each.lab, *scores, each.number, each.file, "\n".join(notes)]
            writer.writerow(map(as_text, row))
            file.flush()  # so that stopping loses no row
            print(f"{each.file!r}: {' of '.join(scores) if each.lab else notes[0]}", flush=True)
    print(f"Wrote {len(handed_in)} rows to {table}.")


def as_text(entry: str) -> str:
    """Keep a spreadsheet from running a student's text as a formula."""
    return f"'{entry}" if entry.lstrip().startswith(FORMULA_SIGNS) else entry


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--labs", type=Path, default=forms.FOLDER, help="the source notebooks")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("release").add_argument("folder", type=Path)
    add = commands.add_parser("mark").add_argument
    add("folder", type=Path, help="holds a notebook or a folder for each student")
    add("table", type=Path, help="a new CSV file")
    add("--seconds", type=int, default=120, help="the time that one cell may take")
    options = parser.parse_args(arguments)
    if not (labs := forms.sources(options.labs)):
        parser.error(f"{options.labs} holds no notebook")
    try:
        if options.command == "release":
            release(labs, options.folder)
        elif options.seconds < 1:
            parser.error("--seconds must be 1 or more")
        else:
            mark(labs, options.folder, options.table, options.seconds)
    except OSError as error:
        raise SystemExit(error) from None


if __name__ == "__main__":
    main()
