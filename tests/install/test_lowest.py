"""The library with the lowest versions that it allows, in the environment of lowest.py."""

import importlib.metadata
import json
import subprocess

import pytest
from install import lowest
from packaging.version import Version

# As many of our own tests as are quick, chosen to reach every dependency and extra.
SAMPLE = [
    "tests/widgets",
    "tests/plots",
    "tests/datasets/test_workbooks.py",
    "tests/datasets/test_course_tables.py",
    "tests/core/test_export.py",
    "tests/core/test_executors.py::test_same_draws_on_any_executor[dask-compiled]",
    "tests/test_docs.py",
]


def run(*arguments):
    command = [lowest.python(), *arguments]
    place = {"cwd": lowest.ROOT, "env": lowest.VARIABLES}
    done = subprocess.run(command, **place, capture_output=True, encoding="utf8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_lower_bound_is_installed_in_one_environment_or_the_other():
    code = "import json, sys, importlib.metadata as m\n"
    code += "print(json.dumps({name: m.version(name) for name in sys.argv[1:]}))"
    installed = json.loads(run("-c", code, *lowest.bounds()))
    for name, bound in lowest.bounds(lowest.PROJECT["optional-dependencies"]).items():
        version = installed.get(name) or importlib.metadata.version(name)
        assert Version(version) == Version(bound), name


def test_a_sample_of_the_tests_passes(tmp_path):
    run("-m", "pytest", "--quiet", "-p", "no:cacheprovider", f"--basetemp={tmp_path}", *SAMPLE)


def test_a_dependency_with_no_lower_bound_is_refused(monkeypatch):
    monkeypatch.setitem(lowest.PROJECT, "dependencies", ["numpy<3"])
    with pytest.raises(ValueError, match="numpy<3 has no lower bound"):
        lowest.bounds()
