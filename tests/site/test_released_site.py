"""The site of commit 06108ff: its addresses still answer, and its downloads still run."""

import json
import os

import pytest
from course_site.kernel import execute
from nbformat.v4 import new_code_cell
from site_checks.chapters import ROOT

RELEASE = ROOT / "tests/release/06108ff"
CHAPTERS = json.loads((RELEASE / "chapters.json").read_text())


@pytest.mark.skipif("SITE_PAGES" in os.environ, reason="SITE_PAGES builds part of the site.")
def test_every_page_and_download_keeps_its_address(site_folder):
    pages = json.loads((RELEASE / "pages.json").read_text())
    addresses = ["index.html", "search.html", *(f"{page}.html" for page in pages)]
    addresses += [f"_sources/{page}.ipynb" for page, notebook in pages.items() if notebook]
    assert [address for address in addresses if not (site_folder / address).is_file()] == []


@pytest.mark.parametrize("page", [page for page, cells in CHAPTERS.items() if cells])
def test_a_downloaded_chapter_runs_with_its_solutions(page):
    cells = [new_code_cell(source, metadata={"tags": tags}) for source, tags in CHAPTERS[page]]
    for cell in execute(cells, static=False):
        raised = any(output.output_type == "error" for output in cell.outputs)
        assert raised == ("raises-exception" in cell.metadata.tags), cell.source
