"""Write the library's wheel and the zip of the course. Nothing is fetched."""

import re
import shutil
import zipfile
from pathlib import Path

import nbformat
from hatchling.builders.wheel import WheelBuilder

from .notebooks import download_text
from .project import COURSE, FOLDER, LICENCES, ROOT, WHEEL, ZIP

# Marks a part of a Markdown page that the site's build writes.
MARKER = r"(?m)^<!-- the [\w ]+ -->$"

README = """\
# Monte Carlo methods, checked

The course's chapters and labs are in `book`, and the `.whl` file is its library, `mcmclib`.
You need Python 3.11 or later. In this folder, and best in a virtual environment, run:

```sh
python -m pip install -r requirements.txt
python -m jupyterlab book/index.ipynb --ServerApp.root_dir=.
```

[Getting started](book/reference/start.md) has the details. [LICENSE](LICENSE) gives the terms.
"""


def write(site: Path, pages: list[Path], source: Path) -> None:
    """Put both in the built site. ``pages`` are its files in the folder ``source``."""
    folder = site / FOLDER
    shutil.rmtree(folder, ignore_errors=True)  # it may hold the wheel of an earlier version
    folder.mkdir()
    list(WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"]))
    contents = {
        "README.md": README.encode(),
        # Binder builds its environment from these two.
        "requirements.txt": f"./{WHEEL}\njupyterlab\n".encode(),
        "runtime.txt": b"python-3.12\n",
        WHEEL: (folder / WHEEL).read_bytes(),
    }
    for path in [*LICENCES, ROOT / "CITATION.cff"]:
        contents[path.relative_to(ROOT).as_posix()] = path.read_bytes()
    for page in pages:
        contents[page.relative_to(source).as_posix()] = _text(page).encode()
    with zipfile.ZipFile(folder / ZIP, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(f"{COURSE}/{name}", content)


def _text(page: Path) -> str:
    if page.suffix == ".ipynb":
        return download_text(nbformat.read(page, 4))
    return re.sub(MARKER, "*See this part on the course's site.*", page.read_text("utf8"))
