"""The built site as files: links, downloads and the API reference."""

import functools
import inspect
import posixpath
import re
import sys
import tempfile
import zipfile
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from course_downloads.notebooks import download_text
from course_downloads.project import COURSE, FOLDER, ZIP
from course_labs.forms import is_lab, student_form
from course_site import api
from site_checks.chapters import ROOT


@functools.cache
def parsed(path):
    return BeautifulSoup(path.read_text("utf8"), "html.parser")


@functools.cache
def anchors(path):
    return {element["id"] for element in parsed(path).select("[id]")}


def test_every_link_within_the_site_leads_somewhere(site_folder, page_name):
    page = site_folder / f"{page_name}.html"
    links = [urlsplit(link["href"]) for link in parsed(page).select("a[href]")]
    assert links
    for link in (link for link in links if not link.scheme):
        target = (page.parent / unquote(link.path)).resolve() if link.path else page
        assert target.is_file(), link.geturl()
        assert target.is_relative_to(site_folder.resolve()), link.geturl()
        assert not link.fragment or unquote(link.fragment) in anchors(target), link.geturl()


def test_a_page_names_no_folder_of_the_machine_that_built_it(site_folder, page_name):
    text = parsed(site_folder / f"{page_name}.html").article.get_text()
    for folder in (ROOT, sys.prefix, tempfile.gettempdir()):
        assert f"{folder}/" not in text
    assert re.findall(r"<[\w. ]+ at 0x[0-9a-f]+>|<Axes: |<Figure size", text) == []


def test_the_download_button_and_the_zip_give_a_first_cell_and_the_clean_notebook(
    site_folder, notebook, notebook_name
):
    page = site_folder / f"{notebook_name}.html"
    download = page.parent / parsed(page).select_one("a.btn-download-source-button")["href"]
    with zipfile.ZipFile(site_folder / FOLDER / ZIP) as archive:
        zipped = archive.read(f"{COURSE}/{notebook_name}.ipynb")
    assert download.read_bytes() == zipped == download_text(notebook).encode()
    nbformat.validate(given := nbformat.read(download, 4))
    assert 'find_spec("mcmclib")' in given.cells.pop(0).source
    assert given == (student_form(notebook) if is_lab(notebook) else notebook)


def test_every_link_of_a_page_in_the_zip_leads_to_a_file_there(site_folder, page_name):
    with zipfile.ZipFile(site_folder / FOLDER / ZIP) as archive:
        names = archive.namelist()
        (name,) = (name for name in names if name.startswith(f"{COURSE}/{page_name}."))
        links = re.findall(r"\]\(([\w./]+\.(?:ipynb|md))[#)]", archive.read(name).decode())
    assert {posixpath.normpath(f"{name}/../{link}") for link in links} <= set(names)


def test_a_page_links_to_the_licence(site_folder, page_name):
    footer = parsed(site_folder / f"{page_name}.html").select_one(".extra_footer")
    assert "CC BY 4.0" in footer.get_text()
    assert footer.a["href"].endswith(("licence.html", "#"))


def test_no_line_of_a_labs_solution_is_published(site_folder, notebook, notebook_name):
    page = site_folder / f"{notebook_name}.html"
    download = nbformat.read(site_folder / f"_sources/{notebook_name}.ipynb", 4)
    published = parsed(page).article.get_text() + "".join(c.source for c in download.cells)
    source = "\n".join(cell.source for cell in notebook.cells)
    solutions = re.findall(solution := r"(?s)### BEGIN SOLUTION.*?### END SOLUTION", source)
    assert bool(solutions) == ("YOUR CODE HERE" in published) == is_lab(notebook)
    given = re.sub(solution, "", source)
    lines = {line.strip() for text in solutions for line in text.splitlines()}
    assert [
        line for line in lines if line in published and line not in given and line[20:]
    ] == []


def test_every_public_name_is_documented_in_the_reference(site_folder):
    page = site_folder / "book/reference/api.html"
    if not page.exists() or api.MARKER not in (
        site_folder / "_sources/book/reference/api.md"
    ).read_text("utf8"):
        assert site_folder != ROOT / "_build/html"
        pytest.skip("SITE_PAGES leaves out the API reference.")
    names = []
    for module in api.public_modules():
        for name in api.public_names(module):
            names.append(f"{module.__name__}.{name}")
            if inspect.isclass(member := getattr(module, name)):
                names += [
                    f"{module.__name__}.{name}.{method}"
                    for method, function in inspect.getmembers(member, inspect.isfunction)
                    if method[0] != "_" and function.__module__.startswith("mcmclib")
                ]
    assert "mcmclib.models.ChangePoint.sample" in names
    entries = {term["id"]: term for term in parsed(page).select("dt[id]")}
    assert [name for name in names if name not in entries] == []
    assert [n for n in names if not entries[n].find_next_sibling("dd").get_text().strip()] == []
