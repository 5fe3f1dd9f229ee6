"""Runs of a sampler that move on the page. The script in ``player/`` only draws them."""

import base64
import re
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from .. import _validate
from ._controls import Control, as_controls, naming, settings_at
from ._packing import Packer
from ._scene import Scene
from ._static import combinations, is_publishing

MIME_TYPE = "application/vnd.mcmclib.animation+json"
PLAYER = Path(__file__).with_name("player")
PARTS = ["scene", "canvas", "stage", "tally", "controls", "player"]


class Animation:
    """A run that plays step by step, with controls to tune it. Make it a cell's last line.

    Parameters
    ----------
    run
        ``run(**settings)`` runs a sampler and returns a `Scene`. Seed it, so that the same
        settings give the same run.
    speed
        Steps a second, to begin with. By default the run starts slowly and gathers speed.
    race
        Play two runs on one clock. This maps each setting that they do not share to its first
        value in each, as in ``{"scale": (0.1, 2.0)}``.
    **controls
        A `Slider` or `Dropdown` for each setting of `run`, as for `Explorer`.

    Examples
    --------
    >>> import mcmclib as mc
    >>> def run(scale):
    ...     def log_density(x):
    ...         return -(x @ x) / 2
    ...
    ...     options = {"draws": 500, "chains": 1, "seed": 1, "keep_proposals": True}
    ...     trace = mc.metropolis(log_density, [0, 0], mc.RandomWalk(scale), **options)
    ...     return mc.widgets.Scene(
    ...         trace["x"][0],
    ...         proposals=trace.stats["proposed"]["x"][0],
    ...         accepted=trace.stats["accepted"]["x"][0],
    ...         log_density=log_density,
    ...         limits=[(-4, 4), (-4, 4)],
    ...     )
    >>> animation = mc.widgets.Animation(run, scale=[0.1, 0.5, 2.0, 8.0])
    """

    def __init__(
        self,
        run: Callable[..., Scene],
        *,
        speed: float | None = None,
        race: Mapping[str, Sequence[Any]] | None = None,
        **controls: Control | Iterable[Any],
    ) -> None:
        self._run, self._packer = run, Packer()
        self._controls = as_controls(run, "run", controls)
        own = {} if race is None else self._lane_starts(race)
        self._starts = [
            [own[name][lane] if name in own else c._start for name, c in self._controls.items()]
            for lane in range(2 if own else 1)
        ]
        layout = {
            "controls": [
                c._described(c._label or name) | {"shared": name not in own}
                for name, c in self._controls.items()
            ],
            "starts": self._starts,
            "speed": None if speed is None else _validate.positive("speed", speed),
        }
        # The runs are made here, because IPython would swallow an error raised on display.
        if is_publishing():
            scenes = [_as_text(self._scene(at)) for at in combinations(self._controls.values())]
            files = {"script": _script("site"), "style": _read("player.css"), "scenes": scenes}
            self._bundle: dict[str, Any] = {MIME_TYPE: {"layout": layout, **files}}
        else:
            first = [_as_text(self._scene(at)) for at in self._starts]
            self._widget = _Widget(setup={"layout": layout, "first": first})
            self._widget.on_msg(self._answer)
            self._bundle, _ = self._widget._repr_mimebundle_() or ({}, {})

    def _lane_starts(self, race: Any) -> dict[str, list[int]]:
        pairs = race.values() if isinstance(race, Mapping) else []
        if not pairs or not all(isinstance(p, tuple | list) and len(p) == 2 for p in pairs):
            mend = 'Give some settings two values, as in {"scale": (0.1, 2.0)}.'
            raise _validate.refusal("race", race, mend)
        for name in race:
            _validate.one_of("each name in race", name, self._controls)
        return {name: list(map(self._controls[name]._position, race[name])) for name in race}

    def _scene(self, positions: Sequence[int]) -> bytes:
        settings = settings_at(self._controls, positions)
        with naming(settings):
            if not isinstance(scene := self._run(**settings), Scene):
                raise ValueError(f"run returned {_validate.shown(scene)}. Return a Scene.")
            return self._packer.pack(scene)

    def _answer(self, widget: Any, request: dict[str, Any], _: Any) -> None:
        try:
            widget.send({"id": request["id"]}, [self._scene(request["positions"])])
        except (Exception, KeyboardInterrupt):
            # JupyterLab sends a callback's error to a log that nobody has open.
            widget.send({"id": request["id"], "error": traceback.format_exc()})

    def __repr__(self) -> str:
        return f"Animation({', '.join(self._controls)}): run this in Jupyter to see it"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {**self._bundle, "text/plain": repr(self)}


def _as_text(scene: bytes) -> str:
    return base64.b64encode(scene).decode()


def _read(name: str) -> str:
    return (PLAYER / name).read_text("utf8")


def _script(host: str) -> str:
    """The player and its host as one module, which is all that anywidget can load."""
    joined = "\n".join(_read(f"{part}.js") for part in [*PARTS, host])
    return re.sub(r"(?m)^import .*\n", "", joined)


class _Widget(anywidget.AnyWidget):
    _esm, _css = _script("notebook"), _read("player.css")
    setup = traitlets.Dict().tag(sync=True)
