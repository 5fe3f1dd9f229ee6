"""What pyproject.toml says of the library, and where the site keeps its downloads."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[3]
FOLDER = "downloads"
COURSE = "monte-carlo-course"
ZIP = f"{COURSE}.zip"

_PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf8"))["project"]
WHEEL = f"{_PROJECT['name']}-{_PROJECT['version']}-py3-none-any.whl"
LICENCES = [path for each in _PROJECT["license-files"] for path in sorted(ROOT.glob(each))]
