"""The site's address: what it turns on, what is refused, and the branch behind its links."""

import ast
import shutil
import subprocess
import zipfile

import labs
import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from course_downloads import files
from course_downloads.address import launch_links, site_address
from course_downloads.notebooks import download_text
from course_downloads.project import FOLDER, ROOT, WHEEL, ZIP
from nbformat.v4 import new_markdown_cell, new_notebook
from site_checks import browser, partial

COLAB, BINDER = "https://colab.research.google.com/github", "https://mybinder.org/v2/gh"
LAB = "book/labs/03_random_walk.ipynb"


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("example.org/course", "does not begin with https://"),
        ("file:///course", "does not begin with https://"),
        ("https://", "does not begin with https://"),
        ("/", "does not begin with https://"),
        ("https://example.org/my course", "percent-encoded"),
        ('https://example.org/"><b>', "percent-encoded"),
        ("https://example.org/a\nb", "percent-encoded"),
        ("https://example.org/$(date)", "percent-encoded"),
        ("https://example.org/?page=1", "no query"),
        ("https://me:secret@example.org", "password"),
        ("https://example.org:99999", "port"),
        ("https://example.org/book/index.html", "is a page"),
        ("https://github.com/owner/course", "is a repository"),
    ],
)
def test_a_bad_address_is_refused_with_its_cause(address, cause, monkeypatch):
    monkeypatch.setenv("SITE_URL", address)
    with pytest.raises(ValueError, match=f"^SITE_URL is .*{cause}"):
        site_address()


def test_a_bad_address_stops_both_commands_before_they_write(tmp_path, monkeypatch):
    monkeypatch.setenv("SITE_URL", "example.org")
    with pytest.raises(SystemExit, match="SITE_URL is 'example.org'"):
        labs.main(["release", str(tmp_path / "handouts")])
    result = partial.build([ROOT / LAB], tmp_path)
    assert result.returncode and "SITE_URL is 'example.org'" in result.stderr
    assert not (tmp_path / "handouts").exists() and not list(tmp_path.rglob("*.html"))


def test_the_first_cell_holds_the_address_as_text_and_is_added_once(monkeypatch):
    monkeypatch.setenv("SITE_URL", " https://example.org:8443/~me/a%20b/ ")
    text = download_text(new_notebook())
    (cell,) = nbformat.reads(text, 4).cells
    strings = [getattr(node, "value", None) for node in ast.walk(ast.parse(cell.source))]
    assert f"https://example.org:8443/~me/a%20b/downloads/{WHEEL}" in strings
    assert download_text(nbformat.reads(text, 4)) == text


@pytest.mark.parametrize(
    ("address", "repository"),
    [
        ("https://owner.github.io/course/", "owner/course"),
        ("https://Owner.github.io", "owner/owner.github.io"),
        ("https://owner.github.io/course/2026", None),
        ("https://private.pages.github.io", None),
        ("https://owner.github.io.example.org/course", None),
        ("https://example.org/course", None),
        ("", None),
    ],
)
def test_only_an_address_that_names_a_repository_has_links(address, repository, monkeypatch):
    monkeypatch.setenv("SITE_URL", address)
    links = {
        "Colab": f"{COLAB}/{repository}/blob/site-notebooks/book/a%20b.ipynb",
        "Binder": f"{BINDER}/{repository}/site-notebooks?urlpath=lab/tree/book/a%20b.ipynb",
    }
    assert launch_links("book/a b.ipynb") == (links if repository else {})


def test_the_address_reaches_every_page_and_leaves_with_the_setting(
    chromium, tmp_path, monkeypatch
):
    monkeypatch.setenv("SITE_URL", "https://owner.github.io/course")
    nbformat.write(
        new_notebook(cells=[new_markdown_cell("# A")]), draft := tmp_path / "a.ipynb"
    )
    result = partial.build([ROOT / "book/reference/start.md", draft], tmp_path)
    assert not result.returncode, result.stderr
    html = tmp_path / "_build/html"
    start, download = html / "book/reference/start.html", html / "_sources/book/drafts/a.ipynb"
    wheel = f"https://owner.github.io/course/downloads/{WHEEL}"
    page = BeautifulSoup(start.read_text("utf8"), "html.parser")
    assert f"pip install {wheel}" in page.article.get_text()
    assert not page.select(".dropdown-launch-buttons")
    assert wheel in download.read_text("utf8")
    with (
        browser.serve(html) as site,
        browser.visit(chromium, f"{site}/book/drafts/a.html", **browser.PHONE) as seen,
    ):
        seen.page.get_by_label("Run online").tap()
        for service, link in launch_links("book/drafts/a.ipynb").items():
            assert seen.page.get_by_role("link", name=service).get_attribute("href") == link
        assert seen.errors == []

    monkeypatch.delenv("SITE_URL")
    assert not partial.jupyter_book(tmp_path / "source", tmp_path).returncode
    for path in start, download, html / "book/drafts/a.html":
        assert "site-notebooks" not in (text := path.read_text("utf8")) and wheel not in text


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed.")
def test_the_workflow_commits_the_zip_to_the_branch_that_the_links_open(tmp_path, monkeypatch):
    def git(*arguments):
        settings = "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"
        return subprocess.check_output(["git", *settings, *arguments], cwd=clone, text=True)

    def publish(address):
        monkeypatch.setenv("SITE_URL", address)
        files.write(tmp_path, [ROOT / LAB], ROOT)
        shutil.copy(clone.parent / FOLDER / ZIP, clone)
        subprocess.run(jobs["notebooks"]["steps"][-1]["run"], shell=True, cwd=clone, check=True)
        return int(git("-C", "../origin", "rev-list", "--count", "site-notebooks"))

    jobs = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text("utf8"))["jobs"]
    assert jobs["build"]["steps"][-1]["with"]["path"] == f"_build/html/{FOLDER}/{ZIP}"
    shutil.copytree(ROOT / ".github", (clone := tmp_path / "clone") / ".github")
    for name in "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE":  # as a git hook would set them
        monkeypatch.delenv(name, raising=False)
    git("init", "--quiet", "--bare", "../origin")
    git("init", "--quiet")
    git("remote", "add", "origin", "../origin")
    git("commit", "--quiet", "--allow-empty", "-m", "Begin")

    addresses = [f"https://owner.github.io/{name}" for name in ("old", "old", "new")]
    assert list(map(publish, addresses)) == [1, 1, 2]
    path = launch_links(LAB)["Colab"].partition("/blob/")[2].replace("/", ":", 1)
    lab = git("-C", "../origin", "show", path)
    assert f"{addresses[-1]}/{FOLDER}/{WHEEL}" in lab and "SOLUTION" not in lab
    listed = git("-C", "../origin", "ls-tree", "-r", "--name-only", "site-notebooks").split()
    with zipfile.ZipFile(clone / ZIP) as archive:
        assert sorted(listed) == sorted(name.partition("/")[2] for name in archive.namelist())
    assert (
        git("-C", "../origin", "show", "site-notebooks:requirements.txt").split()[0][2:]
        in listed
    )
