import base64
import io

import matplotlib
import numpy as np
import pytest
from PIL import Image

from mcmclib.widgets import Dropdown, Explorer, Player, Slider
from mcmclib.widgets._painter import Painter
from mcmclib.widgets._static import MIME_TYPE


@pytest.fixture(autouse=True)
def live(monkeypatch):
    monkeypatch.delenv("MCMCLIB_STATIC", raising=False)


@pytest.fixture
def static(monkeypatch):
    monkeypatch.setenv("MCMCLIB_STATIC", "1")


def line(axes, slope):
    axes.plot([0, 1], [0, slope])
    return f"The slope is {slope}."


def fails_at_three(axes, slope):
    return line(axes, 1 / (slope - 3))


def pixels(picture):
    return np.asarray(Image.open(io.BytesIO(picture)).convert("L"))


def test_a_live_control_redraws_the_picture_and_its_alt_text():
    view = Explorer(line, slope=Slider([1, 2, 3], value=2))._view
    before = view.screen.value
    assert 'alt="The slope is 2."' in before
    view.inputs[0].index = 2
    assert 'alt="The slope is 3."' in view.screen.value
    assert view.screen.value.split('"')[3] != before.split('"')[3]
    view.inputs[0].index = 1
    assert view.screen.value == before


def test_a_players_buttons_step_and_stop_at_the_ends():
    view = Explorer(line, slope=Player([1, 2]))._view
    slider, back, forward, _ = view.box.children[0].children
    visited = []
    for button in (back, forward, forward, back):
        button.click()
        visited.append(slider.index)
    assert visited == [0, 1, 1, 0]


def test_a_live_read_out_stays_text():
    view = Explorer(lambda axes, x: '"><b>', x=[1, 2])._view
    assert "<b>" not in view.screen.value
    assert view.screen.value.count("&quot;&gt;&lt;b&gt;") == 2


def test_a_live_error_is_shown_in_place_of_the_picture_until_the_next_move():
    view = Explorer(fails_at_three, slope=[1, 2, 3])._view
    with pytest.raises(ZeroDivisionError):
        view.inputs[0].index = 2
    assert "ZeroDivisionError" in view.screen.value
    assert "slope=3" in view.screen.value
    view.inputs[0].index = 1
    assert "<img" in view.screen.value


def test_static_frames_cover_every_setting_and_share_unchanged_panels(static):
    def draw(axes, slope, title):
        axes[1].set_title(title)
        return line(axes[0], slope) + title

    explorer = Explorer(draw, panels=2, slope=[1, 2, 3], title=Dropdown(["a", "b"]))
    data = explorer._repr_mimebundle_()[MIME_TYPE]
    expected = [f"The slope is {slope}.{title}" for slope in (1, 2, 3) for title in "ab"]
    assert [frame["readout"] for frame in data["frames"]] == expected
    assert len(data["pictures"]) == 3 + 2
    shape = pixels(base64.b64decode(data["pictures"][0])).shape
    assert shape == (2 * data["height"], 2 * data["width"])


def test_an_error_in_any_static_frame_is_raised_with_its_settings(static):
    with pytest.raises(ZeroDivisionError, match="slope=3"):
        Explorer(fails_at_three, slope=[1, 2, 3, 4])


def test_too_many_static_frames_are_refused_before_any_is_drawn(static):
    with pytest.raises(ValueError, match="10,000 combinations"):
        Explorer(lambda axes, a, b: 1 / 0, a=range(100), b=range(100))


def test_no_frame_leaves_a_trace_on_the_next():
    def draw(axes, messy):
        axes.plot([1, 2], [1, 3])
        if messy:
            axes.set(yscale="log", aspect="equal", facecolor="red", ylabel="a\nb\nc\nd")
            axes.tick_params(colors="green", rotation=45)
            axes.spines["left"].set_visible(False)
            axes.figure.colorbar(axes.scatter([1], [1], c=[1]))
            axes.figure.suptitle("left behind")
            axes.figure.set_facecolor("yellow")
            axes.inset_axes([0.1, 0.1, 0.3, 0.3])
        return "A line."

    settings = matplotlib.rcParams.copy()
    painter = Painter(draw, 1)
    clean = painter.paint({"messy": False})
    assert painter.paint({"messy": True}) != clean
    assert painter.paint({"messy": False}) == clean
    for key in ("axes.titley", "axes.prop_cycle", "font.size"):
        assert matplotlib.rcParams[key] == settings[key]


@pytest.mark.parametrize(
    "decorate",
    [
        lambda axes: axes.barh(["a long name for a bar", "another"], [1, 2]),
        lambda axes: axes.set_title("A title that is a good deal too long for one panel"),
        lambda axes: axes.set_title("Three\nline\ntitle"),
        lambda axes: axes.twinx().set(ylim=(0, 5000), ylabel="on the right"),
        lambda axes: axes.set(xlim=(0, 100_000), xticks=[0, 100_000]),
    ],
)
def test_nothing_is_cut_off_at_the_edge_of_a_panel(decorate):
    def draw(axes):
        decorate(axes)
        return "Crowded."

    picture = pixels(Painter(draw, 1).paint({}).pictures[0])
    border = np.concatenate([picture[0], picture[-1], picture[:, 0], picture[:, -1]])
    assert border.min() > 200


@pytest.mark.parametrize(
    ("draw", "options", "message"),
    [
        ("line", {"slope": [1, 2]}, "draw must be a function"),
        (line, {}, "controls is empty"),
        (line, {"slop": [1, 2]}, r"draw\(axes, slop\)"),
        (line, {"slope": 2}, "slope is 2"),
        (line, {"slope": [1, 2], "panels": 0}, "panels must be"),
        (line, {"slope": [1, 2], "panels": 7}, "panels is 7"),
        (lambda axes, slope: None, {"slope": [1, 2]}, "draw returned None"),
    ],
)
def test_mistakes_are_named(draw, options, message):
    with pytest.raises(ValueError, match=message):
        Explorer(draw, **options)
