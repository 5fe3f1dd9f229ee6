"""The library as a student installs it: outside the checkout, and without its extras.

Nothing is downloaded. Each new environment gets links to just those packages of this one
that the installed metadata asks for, so an undeclared import fails as it would for them.
"""

import importlib.metadata
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import nbformat
import pytest
from course_downloads import files
from course_downloads.notebooks import download_text
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from packaging.requirements import Requirement
from site_checks.browser import serve

import mcmclib as mc

ROOT = Path(__file__).parents[2]
CLEAN = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GIT_", "MPL"))}

SESSION = """
import importlib.util, json
import mcmclib as mc

def refusal(call):
    try:
        call()
    except Exception as error:
        return f"{type(error).__name__}: {error}"

for package in mc, mc.checks, mc.datasets, mc.models:
    for name in package.__all__:
        getattr(package, name)  # names load lazily, and each must find what it imports

model = mc.models.ChangePoint(mc.datasets.load("coal_disasters")["disasters"])
trace = model.sample(seed=1)
print(json.dumps({
    "file": mc.__file__,
    "extras": [n for n in ("numba", "dask", "arviz", "pytest") if importlib.util.find_spec(n)],
    "tables": {name: mc.datasets.load(name).to_csv() for name in mc.datasets.names()},
    "means": mc.checks.against_exact(trace, model.exact())["mean"].to_dict(),
    "can_compile": mc.can_compile(),
    "compiling": refusal(lambda: model.sample(compile=True)),
    "arviz": refusal(trace.to_arviz),
}))
"""


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=CLEAN, capture_output=True, encoding="utf8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def link(requirements, packages):
    """Bring these requirements into a site-packages folder, and theirs in turn."""
    for requirement in map(Requirement, requirements or ()):
        if requirement.marker and not requirement.marker.evaluate({"extra": ""}):
            continue
        found = importlib.metadata.distribution(requirement.name)
        assert requirement.specifier.contains(found.version, prereleases=True), requirement
        entries = {file.parts[0] for file in found.files} - {"..", "__pycache__"}
        if new := [entry for entry in entries if not (packages / entry).exists()]:
            for entry in new:
                (packages / entry).symlink_to(found.locate_file(entry))
            link(found.requires, packages)


def environment(folder):
    """A new, empty environment: its Python, and its site-packages."""
    venv.create(folder, symlinks=True)
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    return Path(paths["scripts"], "python"), Path(paths["purelib"])


def install(source, folder):
    """A new environment with only the library."""
    python, packages = environment(folder)
    offline = "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"
    run(sys.executable, "-m", "pip", "install", *offline, "-t", packages, source, cwd=folder)
    (library,) = importlib.metadata.distributions(path=[str(packages)])
    link(library.requires, packages)
    return python, packages


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the working tree, so that uncommitted changes are tested too."""
    folder = tmp_path_factory.mktemp("source") / "course"
    skipped = ".git", ".venv*", "_build", "__pycache__", ".*_cache", ".hypothesis"
    return shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(*skipped))


@pytest.fixture(scope="module")
def from_wheel(source, tmp_path_factory):
    built = tmp_path_factory.mktemp("dist")
    # With no --wheel, the wheel is built from the sdist, which is thereby tested.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", built, cwd=source)
    return install(*built.glob("*.whl"), tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def from_git(source, tmp_path_factory):
    if not shutil.which("git"):
        pytest.skip("git is not installed.")
    settings = "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"
    for command in ["init"], ["add", "."], [*settings, "commit", "-m", "Copy"]:
        run("git", *command, cwd=source)
    return install(f"git+{source.as_uri()}", tmp_path_factory.mktemp("git"))


@pytest.mark.parametrize("route", ["from_wheel", "from_git"])
def test_the_library_works_alone(route, request, tmp_path):
    python, packages = request.getfixturevalue(route)
    seen = json.loads(run(python, "-c", SESSION, cwd=tmp_path))

    assert Path(seen["file"]).is_relative_to(packages)
    assert (packages / "mcmclib/py.typed").exists()
    assert seen["extras"] == [] and not seen["can_compile"]
    assert seen["tables"] == {n: mc.datasets.load(n).to_csv() for n in mc.datasets.names()}
    assert seen["means"]["lambda1"] == pytest.approx(3.11, abs=0.02)
    assert seen["compiling"].startswith("CompileError: compile=True needs numba")
    assert "Plain mode" in seen["compiling"]
    assert seen["arviz"].startswith("ImportError: to_arviz() needs ArviZ")


def run_notebook(notebook, python, folder):
    """In a kernel of that Python, whose pip can reach no index. Gives all the outputs."""
    kernel = {"argv": [str(python), "-m", "ipykernel", "-f", "{connection_file}"]}
    (folder / "python3").mkdir(exist_ok=True)
    (folder / "python3/kernel.json").write_text(json.dumps(kernel))
    manager = AsyncKernelManager(
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(folder)])
    )
    client = NotebookClient(notebook, km=manager, timeout=900, startup_timeout=300)
    offline = {"PIP_NO_INDEX": "1", "PIP_NO_CACHE_DIR": "1", "no_proxy": "127.0.0.1"}
    client.execute(cwd=folder, env=CLEAN | offline, cleanup_kc=True)
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


# tests/site/test_files.py shows that a page's download button gives exactly this.
def downloaded(chapter):
    return nbformat.reads(download_text(nbformat.read(ROOT / f"book/{chapter}.ipynb", 4)), 4)


def assert_runs(notebook, python, packages, folder):
    notebook.cells.append(nbformat.v4.new_code_cell("print(mc.__file__)"))
    outputs = run_notebook(notebook, python, folder)
    assert Path(outputs[-1].text.strip()).is_relative_to(packages)
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert {"image/png", "application/vnd.jupyter.widget-view+json"} <= kinds


@pytest.fixture
def without_library(tmp_path):
    """Jupyter's kernel, pip and what the library needs, but not the library."""
    python, packages = environment(tmp_path / "environment")
    link(["pip", "ipykernel", *importlib.metadata.requires("mcmclib")], packages)
    return python, packages


@pytest.fixture
def site(tmp_path, monkeypatch):
    """An empty site on loopback, whose address the downloads know."""
    (folder := tmp_path / "site").mkdir()
    with serve(folder) as address:
        monkeypatch.setenv("SITE_URL", address)
        yield folder


def test_a_downloaded_chapter_installs_the_library_and_runs(without_library, site, tmp_path):
    files.write(site, [], ROOT)
    notebook = downloaded("gibbs/coal_mining")
    assert_runs(notebook, *without_library, tmp_path)
    assert notebook.cells[0].outputs[0].text.startswith("Installing mcmclib")


def test_a_download_leaves_an_installed_library_alone(from_wheel, site, tmp_path):
    python, packages = from_wheel
    link(["ipykernel"], packages)
    notebook = downloaded("practice/speed_and_scale")
    assert_runs(notebook, python, packages, tmp_path)
    assert notebook.cells[0].outputs == []


def test_a_download_says_why_the_wheel_did_not_arrive(without_library, site, tmp_path):
    with pytest.raises(CellExecutionError) as raised:
        run_notebook(downloaded("index"), without_library[0], tmp_path)
    assert raised.value.evalue.startswith("pip could not install http://127.0.0.1:")
    assert "HTTP error 404" in raised.value.evalue


def test_with_no_address_a_download_gives_a_line_that_installs_the_library(
    without_library, tmp_path, monkeypatch
):
    monkeypatch.delenv("SITE_URL", raising=False)
    python, packages = without_library
    notebook = downloaded("index")
    with pytest.raises(CellExecutionError) as raised:
        run_notebook(notebook, python, tmp_path)
    assert raised.value.ename == "RuntimeError"

    files.write(tmp_path, [], ROOT)
    (line,) = re.findall(r"%pip .*", raised.value.evalue)
    notebook.cells = [nbformat.v4.new_code_cell(line), notebook.cells[0]]
    run_notebook(notebook, python, tmp_path / "downloads")
    assert (packages / "mcmclib/py.typed").exists()
