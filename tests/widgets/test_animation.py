import base64
import gzip
import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcmclib as mc
from mcmclib.widgets import Animation, Dropdown, Scene, Slider
from mcmclib.widgets._animation import MIME_TYPE, PLAYER
from mcmclib.widgets._packing import Packer

LINE = [[0, 0], [1, 1], [2, 4]]
CROWD = np.arange(12).reshape(3, 2, 2)
VIEW = [(0, 10), (0, 5)]


@pytest.fixture(autouse=True)
def live(monkeypatch):
    monkeypatch.delenv("MCMCLIB_STATIC", raising=False)


def unpacked(packed):
    return json.loads(gzip.decompress(packed))


def packed(points=LINE, **options):
    return unpacked(Packer().pack(Scene(points, **options)))


def run(a, b=0):
    return Scene(np.array(LINE) * (1 / (a - 9)), notes=f"{a} {b}")


def normal(x):
    return -(x @ x) / 2


def test_a_traces_own_arrays_are_what_is_shipped():
    trace = mc.metropolis(normal, [0, 0], draws=300, chains=1, seed=1, keep_proposals=True)
    x, proposed, accepted = (
        each["x"][0] for each in (trace, trace.stats["proposed"], trace.stats["accepted"])
    )
    data = packed(x, proposals=proposed, accepted=accepted, limits=[(-4, 4), (-4, 4)])
    for name, values in ("points", x), ("proposals", proposed):
        np.testing.assert_allclose(np.array(data[name]) / 125 - 4, values, atol=0.004)
    assert data["accepted"] == accepted.tolist()
    counts = np.bincount(data["histogram"]["bins"], minlength=40)
    assert counts.tolist() == np.histogram(x[:, 0], 40, (-4, 4))[0].tolist()


def test_the_exact_curve_is_on_the_scale_of_the_bars():
    histogram = packed(exact=stats.norm.pdf, limits=[(-2, 6), (0, 5)])["histogram"]
    masses = np.diff(stats.norm.cdf(np.linspace(-2, 6, 41)))
    np.testing.assert_allclose(histogram["masses"][0], masses, atol=2e-5)
    assert max(histogram["curves"][0]) == pytest.approx(0.2 * stats.norm.pdf(0), abs=1e-5)
    assert histogram["grid"][np.argmax(histogram["curves"][0])] == 250


def test_a_value_out_of_view_counts_and_a_missing_one_does_not():
    values = [math.nan, -0.1, 0, 10, 10.1, math.inf]
    data = packed(np.zeros((6, 2)), values=values, limits=[*VIEW, (0, 10)])
    assert data["histogram"]["bins"] == [None, -1, 0, 39, -1, -1]


def test_a_path_keeps_its_gaps_and_a_far_point_its_direction():
    paths = [[], [[5, 5], [math.nan, 1], [1e308, -1e308]], [5 + 2e9, 2.5 + 5e8]]
    assert packed(proposals=paths, limits=VIEW)["proposals"] == [
        [],
        [500, 1000, None, None, None, None],
        [10_500, 5500],
    ]


def test_the_contours_of_a_normal_are_closed_circles_of_one_to_four_sds():
    shapes = packed(log_density=normal, limits=[(-5, 5), (-5, 5)])["shapes"]
    for radius, shape in zip([4, 3, 2, 1], shapes, strict=True):
        (loop,) = np.array(shape["pieces"]).reshape(1, -1, 2) / 100 - 5
        np.testing.assert_allclose(np.hypot(*loop.T), radius, atol=0.02)
    cut_off = packed(log_density=lambda x: -x[1] if x[0] > 2 else -math.inf, limits=VIEW)
    assert all(p[:2] == p[-2:] for shape in cut_off["shapes"] for p in shape["pieces"])


def test_a_line_is_shaded_if_it_closes_to_within_rounding():
    lines = [[[0.005 - 1e-12, 0], [5, 5], [0.005 + 1e-12, 0]], LINE]
    assert [shape["shaded"] for shape in packed(lines=lines, limits=VIEW)["shapes"]] == [
        True,
        False,
    ]


def test_weights_have_mean_one_whatever_their_size():
    weights = [[1e308, 1e308], [1e-300, 3e-300], [0, 1]]
    assert packed(CROWD, weights=weights)["weights"] == [[1, 1], [0.5, 1.5], [0, 2]]


def test_a_number_for_exact_plots_the_values_against_time():
    data = packed(values=[9, 5, 1], exact=1, times=[0, 1, 4], limits=[*VIEW, (0, 10)])
    assert data["series"]["points"] == [0, 900, 250, 500, 1000, 100]
    assert data["series"]["level"] == 100 and "histogram" not in data


def test_a_table_or_a_chain_that_never_moves_will_do():
    assert packed(pd.DataFrame(LINE))["points"] == packed()["points"]
    assert packed(np.ones((5, 2)))["points"] == [[500, 500]] * 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": [1, 2, 3]}, r"points has shape \(3,\)"),
        ({"points": [[0, 0]]}, "a row for the start and one for each step"),
        ({"points": [[0, 0], [1, math.nan]]}, r"points\[1, 1\] is nan"),
        ({"proposals": LINE[1:]}, "each of the 3 rows"),
        ({"proposals": [1, 2, 3]}, r"Pass a point \[x, y\]"),
        ({"points": CROWD, "proposals": LINE}, "for one chain"),
        ({"accepted": [True, False]}, r"accepted has shape \(2,\). Pass \(3,\)"),
        ({"accepted": [0, 1, 2]}, r"accepted\[2\] is 2"),
        ({"points": CROWD, "weights": -np.ones((3, 2))}, "not their logs"),
        ({"points": CROWD, "weights": np.zeros((3, 2))}, "above 0 in each row"),
        ({"points": CROWD, "parents": np.full((3, 2), 2)}, "from 0 to 1"),
        ({"values": [math.nan] * 3}, "one must be a finite number"),
        ({"exact": "normal"}, r"Pass a density, \(grid, heights\) or a number"),
        ({"exact": stats.norm.logpdf}, "not its log"),
        ({"exact": ([1, 0], [1, 1])}, "must rise"),
        ({"exact": ([0, 1], [1, 1, 1])}, "one for each point of the grid"),
        ({"points": CROWD, "exact": 1}, "values has shape"),
        ({"limits": [(1, 0), (0, 1)]}, "2 or 3 pairs"),
        ({"labels": "xy"}, "2 or 3 texts"),
        ({"times": [0, 1, 1]}, "Times must rise"),
        ({"notes": ["a"]}, "Pass 3 texts"),
        ({"trail": -1}, "trail"),
        ({"log_density": 3}, "log_density"),
        ({"log_density": lambda x: -math.inf}, "finite somewhere in view"),
    ],
)
def test_a_bad_scene_is_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        packed(**options)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (run, {}, "controls is empty"),
        (run, {"c": [1, 2]}, r"run cannot be called as run\(c\)"),
        (lambda a: None, {"a": [1, 2]}, "run returned None"),
        (run, {"a": [1, 2], "speed": 0}, "speed"),
        (run, {"a": [1, 2], "race": ["a"]}, "two values"),
        (run, {"a": [1, 2], "race": {"b": (1, 2)}}, "each name in race"),
        (run, {"a": [1, 2], "race": {"a": (1, 3)}}, "Choose one of"),
    ],
)
def test_a_bad_animation_is_refused_by_name(function, options, message):
    with pytest.raises(ValueError, match=message):
        Animation(function, **options)


def test_the_kernel_answers_with_a_run_or_with_the_error_and_its_settings(monkeypatch):
    animation, sent = Animation(run, a=[1, 2, 9]), []
    monkeypatch.setattr(animation._widget, "send", lambda *message: sent.append(message))
    for at in 1, 2:
        animation._widget._handle_custom_msg({"id": at, "positions": [at]}, [])
    assert sent[0][0] == {"id": 1} and unpacked(sent[0][1][0])["notes"] == ["2 0"]
    assert re.search("(?s)ZeroDivisionError.*settings were a=9", sent[1][0]["error"])
    assert "application/vnd.jupyter.widget-view+json" in animation._repr_mimebundle_()


def test_a_published_race_holds_each_run_once(monkeypatch):
    monkeypatch.setenv("MCMCLIB_STATIC", "1")
    controls = {"a": Slider([1, 2, 3], value=2), "b": Dropdown([4, 5])}
    data = Animation(run, race={"b": (5, 4)}, **controls)._repr_mimebundle_()[MIME_TYPE]
    notes = [unpacked(base64.b64decode(scene))["notes"][0] for scene in data["scenes"]]
    assert notes == ["1 4", "1 5", "2 4", "2 5", "3 4", "3 5"]
    assert data["layout"]["starts"] == [[1, 1], [1, 0]]


def test_the_script_holds_no_sampler_and_writes_no_html():
    script = "".join(path.read_text("utf8") for path in PLAYER.glob("*.js"))
    assert "drawStage" in script
    assert re.findall(r"Math\.(?:exp|log|random)|innerHTML|https?:", script) == []
