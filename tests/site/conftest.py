"""Sites to test: the course, and a one-page sample whose every frame is known.

SITE_PAGES=book/gibbs/coal_mining.ipynb,book/index.ipynb builds and tests only those pages.
"""

import os

import locket
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from site_checks import browser, partial
from site_checks.chapters import ROOT, is_chapter, table_of_contents

CHOSEN = [ROOT / path for path in os.environ.get("SITE_PAGES", "").split(",") if path]
PAGES = [partial.page_name(path) for path in CHOSEN] or table_of_contents()

SAMPLE_WIDGET = """
from mcmclib.widgets import Dropdown, Explorer, Player, Slider

def draw(axes, slope, word, step):
    axes[0].plot([0, 1], [0, slope])
    axes[1].bar([word], [step])
    return f"{slope} {word} {step}"

Explorer(
    draw,
    panels=2,
    slope=Slider([1, 2, 3], value=2, label="Slope <i>"),
    word=Dropdown(["plain", '"><b>'], label="Word"),
    step=Player([1, 2, 3], label="Step"),
)
"""
SAMPLE_FIGURE = """
import warnings
import matplotlib.pyplot as plt
import mcmclib as mc

warnings.warn("Stuck <b>.", mc.SamplingWarning)
mc.show_source(mc.SamplingWarning)
mc.plots.panels(2)
plt.show()
"""
# A chain whose every number is known: it proposes a step of `size`, and accepts two in three.
SAMPLE_ANIMATIONS = [
    """
import os
import numpy as np
from mcmclib.widgets import Animation, Scene, Slider

def run(size, word="raced", cost=1):
    if size == 3 and os.environ["MCMCLIB_STATIC"] != "1":
        raise ValueError("No <b>three</b>.")
    accepted = np.arange(31) % 3 != 1
    x = size * (np.cumsum(accepted) - 1) + 0.5
    return Scene(
        np.c_[x, np.full(31, 5)],
        proposals=np.c_[np.r_[0, x[:-1] + size], np.full(31, 5)],
        accepted=accepted,
        exact=lambda x: np.full_like(x, 1 / 40),
        limits=[(0, 40), (0, 10)],
        times=cost * np.arange(31),
        notes=[f"{word} {size} {row}" for row in range(31)],
    )

Animation(run, speed=30, size=Slider([1, 2, 3], label="Size <i>"), word=["plain", '"><b>'])
""",
    """Animation(run, race={"cost": (1, 3)}, size=[1, 2], cost=[1, 2, 3])""",
]


def pytest_generate_tests(metafunc):
    if "page_name" in metafunc.fixturenames:
        metafunc.parametrize("page_name", PAGES)
    if "chapter_name" in metafunc.fixturenames:
        metafunc.parametrize("chapter_name", list(filter(is_chapter, PAGES)))
    if "notebook_name" in metafunc.fixturenames:
        names = [name for name in PAGES if not (ROOT / f"{name}.md").exists()]
        metafunc.parametrize("notebook_name", names)


@pytest.fixture
def notebook(notebook_name):
    return nbformat.read(ROOT / f"{notebook_name}.ipynb", 4)


@pytest.fixture(scope="session")
def build_once(tmp_path_factory):
    """Run a build in whichever pytest-xdist worker first needs it."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent

    def once(name, build):
        outcome = shared / f"{name}.errors"
        with locket.lock_file(shared / f"{name}.lock"):
            if not outcome.exists():
                result = build(shared / name)
                errors = f"The build failed.\n{result.stderr}" if result.returncode else ""
                outcome.write_text(errors, "utf8")
        if errors := outcome.read_text("utf8"):
            pytest.fail(errors, pytrace=False)
        return shared / name / "_build/html"

    return once


@pytest.fixture(scope="session")
def site_folder(build_once):
    if CHOSEN:
        return build_once("chosen", lambda folder: partial.build(CHOSEN, folder))
    build_once("course", lambda _: partial.jupyter_book(ROOT, ROOT))
    return ROOT / "_build/html"


@pytest.fixture(scope="session")
def site(site_folder):
    with browser.serve(site_folder) as address:
        yield address


def written(path, cells):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


@pytest.fixture(scope="session")
def sample_notebooks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    still = [
        new_markdown_cell("# A sample\n\n$$\n" + " + ".join("abcdefghijklmnopqrstu") + "\n$$"),
        new_code_cell(SAMPLE_WIDGET),
        new_code_cell(SAMPLE_FIGURE, metadata={"mystnb": {"image": {"alt": "Empty axes"}}}),
    ]
    moving = [new_markdown_cell("# Motion"), *map(new_code_cell, SAMPLE_ANIMATIONS)]
    return [written(folder / "sample.ipynb", still), written(folder / "moving.ipynb", moving)]


@pytest.fixture(scope="session")
def sample(build_once, sample_notebooks):
    built = build_once("sample", lambda folder: partial.build(sample_notebooks, folder))
    with browser.serve(built) as address:
        yield f"{address}/book/drafts/sample.html"


@pytest.fixture(scope="module")
def chromium():
    # Not for the whole session: Playwright's event loop would still run in other tests.
    if not browser.find_chromium():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(browser.NO_BROWSER)
    with browser.chromium() as running:
        yield running
