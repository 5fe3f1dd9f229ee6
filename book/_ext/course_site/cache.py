"""Each notebook's outputs, kept until its code, the library or the packages change."""

import base64
import hashlib
import importlib.metadata
import io
import json
import shutil
import sys
from pathlib import Path
from typing import Any, NamedTuple

from nbformat import NotebookNode
from PIL import Image

import mcmclib

from .kernel import execute
from .solutions import solution_code

ANIMATION_TYPE = "application/vnd.mcmclib.animation+json"
EXPLORER_TYPE = "application/vnd.mcmclib.explorer+json"
FIGURE_TYPE = "application/vnd.mcmclib.figure+json"

LIBRARY = Path(mcmclib.__file__).parent
WATCHED = [LIBRARY, LIBRARY.parent / "data", Path(__file__).parent]


class Run(NamedTuple):
    """What each code cell, then each solution, gave and cost. Pictures are file names."""

    key: str
    outputs: list[list[dict[str, Any]]]
    cell_seconds: list[float]

    @property
    def cpu_seconds(self) -> float:
        return sum(self.cell_seconds)


class Cache:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def pictures(self, name: str) -> Path:
        return self._folder / name / "pictures"

    def load(self, name: str) -> Run:
        return Run(**json.loads((self._folder / name / "run.json").read_bytes()))

    def refresh(self, name: str, notebook: NotebookNode, library: str) -> bool:
        """Run the notebook unless only its prose has changed, and say whether it ran."""
        cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        cells += solution_code(notebook)
        code = [(cell.source, cell.metadata.get("tags")) for cell in cells]
        key = _digest(json.dumps([library, code]).encode())
        try:
            if self.load(name).key == key:
                return False
        except (OSError, ValueError):
            pass  # never run, or interrupted while it was being saved
        shutil.rmtree(self._folder / name, ignore_errors=True)
        self.pictures(name).mkdir(parents=True)
        cells = execute(cells, static=True) if cells else []
        for cell in cells:
            for output in cell.outputs:
                _move_pictures(output, self.pictures(name))
        run = Run(key, [c.outputs for c in cells], [c.metadata.cpu_seconds for c in cells])
        (self._folder / name / "run.json").write_text(json.dumps(run._asdict()))
        return bool(cells)


def library_digest() -> str:
    """Changes with any file of the library, its data or this extension, or any package."""
    files = [
        (path.relative_to(folder).as_posix(), _digest(path.read_bytes()))
        for folder in WATCHED
        for path in sorted(folder.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    ]
    packages = sorted({f"{d.name}=={d.version}" for d in importlib.metadata.distributions()})
    return _digest(json.dumps([sys.version, packages, files]).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _move_pictures(output: NotebookNode, folder: Path) -> None:
    def save(content: bytes, suffix: str = "webp") -> str:
        name = f"{_digest(content)}.{suffix}"  # by content, so that no browser has a stale one
        (folder / name).write_bytes(content)
        return name

    data = output.get("data", {})
    if EXPLORER_TYPE in data:
        explorer = data[EXPLORER_TYPE]
        explorer["pictures"] = [save(base64.b64decode(text)) for text in explorer["pictures"]]
    elif ANIMATION_TYPE in data:
        animation = data[ANIMATION_TYPE]
        # Not .gz, which some servers would have the browser unpack before the script can.
        animation["scenes"] = [save(base64.b64decode(s), "bin") for s in animation["scenes"]]
        animation["script"] = save(animation["script"].encode(), "js")
        animation["style"] = save(animation["style"].encode(), "css")
    elif "image/png" in data:
        image = Image.open(io.BytesIO(base64.b64decode(data["image/png"]))).convert("RGBA")
        flat = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
        file = io.BytesIO()
        flat.convert("RGB").save(file, "webp", quality=85, method=2)
        size = {"width": image.width, "height": image.height}
        size.update(output.metadata.pop("image/png", {}))
        output.data = {FIGURE_TYPE: {"picture": save(file.getvalue()), **size}}
