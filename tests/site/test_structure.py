"""What every chapter gives a reader to find their way by, and to point to."""

import re

import nbformat
import pytest
from bs4 import BeautifulSoup
from course_site.listings import without_asserts
from site_checks.chapters import ROOT, is_chapter, is_widget, table_of_contents

CHAPTERS = list(filter(is_chapter, table_of_contents()))
CITATION = r"(?m)^- (.+ \(\d{4}[a-z]?\)\. .+)\\$"

every_chapter = pytest.mark.parametrize("name", CHAPTERS)


def cells_of(name):
    return nbformat.read(ROOT / f"{name}.ipynb", 4).cells


def prose_of(name):
    return "\n\n".join(cell.source for cell in cells_of(name) if cell.cell_type == "markdown")


def citations(name):
    return re.findall(CITATION, prose_of(name).partition("## Further reading")[2])


@every_chapter
def test_a_chapter_opens_with_what_it_needs_and_closes_with_what_to_remember(name):
    assert "**What you need.**" in cells_of(name)[0].source
    headings = re.findall(r"(?m)^## (.*)", prose_of(name))
    assert headings[-4:] == ["What to remember", "Further reading", "Exercises", "Problems"]
    assert len(citations(name)) >= 2


@every_chapter
def test_numbers_run_in_order_and_every_reference_has_its_target(name):
    prose = prose_of(name)
    defined = {"equation": re.findall(r"\\tag\{(\d+)\}", prose)}
    for kind in "Algorithm", "Proposition", "Theorem", "Figure", "Exercise", "Problem":
        defined[kind] = re.findall(rf"(?m)^(?:> )?\*\*{kind} (\d+)\b", prose)
    for kind, numbers in defined.items():
        assert numbers == [str(k + 1) for k in range(len(numbers))], kind
    # A number that belongs to another chapter or book is followed by "of" or "in".
    own = r"\b([Ee]quation|Algorithm|Proposition|Theorem|Figure) \(?(\d+)\b"
    own += r"(?!\.\d|\)?\s(?:of|in)\s[\[*])"
    for kind, number in re.findall(own, prose):
        assert number in defined[kind.replace("Eq", "eq")], f"{kind} {number}"
    untagged = re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$", "", prose)
    assert [k for k in defined["equation"] if f"({k})" not in untagged] == []


@every_chapter
def test_every_figure_and_widget_has_a_caption(name):
    cells = cells_of(name)
    for cell, following in zip(cells, cells[1:], strict=False):
        draws = is_widget(cell) or "image" in cell.metadata.get("mystnb", {})
        assert draws == following.source.startswith("**Figure "), following.source[:80]


def test_the_bibliography_holds_what_the_chapters_cite_and_nothing_else():
    listed = re.findall(
        r"(?m)^- (.+)$", (ROOT / "book/reference/bibliography.md").read_text("utf8")
    )
    assert sorted(listed) == sorted({each for name in CHAPTERS for each in citations(name)})


def test_each_glossary_entry_leads_to_a_section_that_uses_the_term():
    text = (ROOT / "book/reference/glossary.md").read_text("utf8")
    entries = re.findall(r"(?m)^\*\*\[(.+?)\]\(\.\./(.+?)\.ipynb#?(.*?)\)", text)
    assert len(entries) == text.count("\n**") > 50
    for term, page, anchor in entries:
        sections = re.split(r"(?m)^(?=#{1,3} )", prose_of(f"book/{page}"))[1:]
        slugs = [
            re.sub(r"[^\w\- ]", "", s.partition("\n")[0]).strip().replace(" ", "-")
            for s in sections
        ]
        section = sections[[slug.lower() for slug in slugs].index(anchor) if anchor else 0]
        assert term.lower() in " ".join(section.lower().replace("\n>", " ").split()), term


def test_a_page_has_addresses_and_outputs_but_no_asserts(site_folder, chapter_name):
    page = BeautifulSoup(
        (site_folder / f"{chapter_name}.html").read_text("utf8"), "html.parser"
    )
    prose = prose_of(chapter_name)
    assert len(page.select(".mc-box")) == len(re.findall(r"(?m)^> \*\*\w+ \d", prose))
    assert len(page.select("[id^=equation-]")) == prose.count(r"\tag{")
    assert len(page.select("[id^=figure-]")) == prose.count("**Figure ") > 0
    assert len(page.select("details .mc-output")) == len(
        page.select("details .highlight-python:not(.cell_output *)")
    )
    code = "\n".join(block.get_text() for block in page.select(".cell_input pre, details pre"))
    assert re.findall(r"(?m)^assert .*", code) == []


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("x = 1\n# As claimed.\nassert (\n    x\n)\nprint(x)", "x = 1\nprint(x)"),
        ("for k in y:\n    f(k)\n    assert k", "for k in y:\n    f(k)"),
        ("x = 1\nfor k in y:\n    assert k", "x = 1"),
        ("def f(x):\n    assert x", "def f(x):\n    assert x"),
        ("print('assert x')", "print('assert x')"),
    ],
)
def test_only_asserts_are_left_out(code, shown):
    assert without_asserts(code) == shown
