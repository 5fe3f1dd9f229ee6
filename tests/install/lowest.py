"""Make .venv/lowest, an environment with the lowest versions that pyproject.toml allows."""

import os
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / ".venv/lowest"
MADE = FOLDER / "installed"
PYTHON = FOLDER / ("Scripts" if sys.platform == "win32" else "bin") / "python"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf8"))["project"]
OTHERS = Path(__file__).with_name("lowest.txt")
# Not marking: nbgrader refuses Colab's IPython, and .venv already has its lowest version.
EXTRAS = [name for name in PROJECT["optional-dependencies"] if name != "marking"]
TOO_NEW = "The lowest versions have no wheels for Python 3.13 or later."
CAN_BE_MADE = sys.version_info < (3, 13)
# To save time pip compiles nothing, so Python must be allowed to keep what it compiles.
VARIABLES = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}


def listed(path):
    """The requirements in a file, less its comments and options."""
    lines = (line.partition("#")[0].strip() for line in path.read_text("utf8").splitlines())
    return [Requirement(line) for line in lines if line and not line.startswith("-")]


def bounds(extras=EXTRAS):
    """The lowest version of each dependency. One with no lower bound is an error."""
    optional = [text for extra in extras for text in PROJECT["optional-dependencies"][extra]]
    found = {}
    for each in map(Requirement, PROJECT["dependencies"] + optional):
        lower = [clause.version for clause in each.specifier if clause.operator == ">="]
        if not lower:
            raise ValueError(f"{each} has no lower bound in pyproject.toml. Give it one.")
        if not each.marker or each.marker.evaluate():
            found[each.name] = lower[0]
    return found


def python():
    """The environment's Python, for a test that cannot run without it."""
    if not MADE.exists():
        why = "The lowest versions are not installed: run python tests/install/lowest.py."
        stop = pytest.fail if os.environ.get("CI") == "true" and CAN_BE_MADE else pytest.skip
        stop(why if CAN_BE_MADE else TOO_NEW)
    return PYTHON


def make():
    lowest = bounds()
    replaced = {*lowest, *(each.name for each in listed(OTHERS))}
    # The rest keep their pins, so that a new release of one cannot break this environment.
    pins = [str(pin) for pin in listed(ROOT / "requirements.txt") if pin.name not in replaced]
    pins += [f"{name}=={version}" for name, version in lowest.items()]
    venv.create(FOLDER, clear=True, symlinks=sys.platform != "win32")
    (FOLDER / "pins.txt").write_text("\n".join(pins))
    command = [sys.executable, "-m", "pip", "--python", PYTHON, "install", "--quiet"]
    command += ["--disable-pip-version-check", "--no-compile", "--only-binary=:all:"]
    command += ["-c", FOLDER / "pins.txt", "-r", OTHERS, "-e", f".[{','.join(EXTRAS)}]"]
    command += ["hypothesis", "pytest"]
    if subprocess.run(command, cwd=ROOT).returncode:
        sys.exit("pip could not install the lowest versions, so their tests cannot run.")
    MADE.touch()


if __name__ == "__main__":
    make() if CAN_BE_MADE else print(TOO_NEW)
