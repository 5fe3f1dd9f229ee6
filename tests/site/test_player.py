"""The player on a published page, with the sample chain whose every number is known."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from site_checks.browser import DESKTOP, PATIENCE_MS, PHONE, visit

expect.set_options(timeout=PATIENCE_MS)

BLUE, PALE_BLUE, GREEN, RED = (0, 114, 178), (86, 180, 233), (0, 158, 115), (213, 94, 0)
# Where a canvas has a colour, as shares of the width between its axes.
COLUMNS = """(canvas, colour) => {
  const { width, height, clientWidth } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const found = [];
  for (let k = 0; k < data.length; k += 4)
    if (data[k + 3] > 140 && colour.every((value, c) => Math.abs(data[k + c] - value) < 4))
      found.push((((k / 4) % width + 0.5) * (clientWidth / width) - 52) / (clientWidth - 74));
  return found;
}"""
TEN_FRAMES = """async () => {
  for (let k = 0; k < 10; k++) await new Promise(requestAnimationFrame);
}"""


class Player:
    def __init__(self, seen, number):
        self.page, self.errors = seen.page, seen.errors
        self.root = seen.page.locator(".mca-player").nth(number)
        self.readout = self.root.get_by_role("status").first
        self.scrubber = self.slider("Position in the run")
        expect(self.readout).not_to_be_empty()

    def slider(self, name):
        return self.root.get_by_role("slider", name=name)

    def button(self, name):
        return self.root.get_by_role("button", name=name)

    def shows(self, text):
        expect(self.readout).to_contain_text(text)

    def columns(self, canvas, colour):
        """The values of x, from 0 to 40, at which a canvas has this colour."""
        shares = self.root.locator("canvas").nth(canvas).evaluate(COLUMNS, colour)
        return [40 * share for share in shares]

    def is_still(self):
        picture = "(root) => root.querySelectorAll('canvas')[1].toDataURL()"
        before = self.root.evaluate(picture)
        self.page.evaluate(TEN_FRAMES)
        return self.root.evaluate(picture) == before


@pytest.fixture
def opened(chromium, sample):
    @contextmanager
    def open_player(number=0, in_view=True, **device):
        with visit(
            chromium, sample.replace("sample.html", "moving.html"), **DESKTOP | device
        ) as seen:
            player = Player(seen, number)
            if in_view:
                player.root.scroll_into_view_if_needed()
            yield player

    return open_player


@pytest.fixture
def player(opened):
    with opened() as player:
        player.scrubber.fill("0")
        yield player
        assert [
            error for error in player.errors if not error.startswith(("failed", "con"))
        ] == []


def test_the_picture_and_the_read_out_show_pythons_numbers(player):
    player.scrubber.fill("6")  # at 0.5, 1.5, 2.5, 2.5, 3.5, 4.5: five bins of the 40
    text = "Step 6 of 30. Acceptance rate 67%. Overlap with the exact curve 13%. plain 1 6"
    expect(player.readout).to_have_text(text)
    assert max(player.columns(1, GREEN)) == pytest.approx(4.5 + 1, abs=0.4)  # a ring
    assert max(player.columns(1, RED), default=0) < 4
    bars = [int(x) for x in player.columns(2, BLUE)]
    assert set(bars) == {0, 1, 2, 3, 4}
    assert bars.count(2) / bars.count(3) == pytest.approx(2, abs=0.35)  # a rejection counts

    player.slider("Size <i>").fill("2")
    player.shows("plain 3 6")  # the same step of the other run
    player.scrubber.fill("7")  # from 12.5, the proposal 15.5 is rejected
    assert max(player.columns(1, RED)) == pytest.approx(15.5 + 0.8, abs=0.4)  # a cross
    assert player.columns(1, GREEN) == []
    assert max(player.columns(1, BLUE)) == pytest.approx(12.5 + 0.5, abs=0.4)


def test_it_plays_to_the_end_pauses_and_plays_again(opened):
    with opened() as player:
        player.shows("Step 30 of 30")
        expect(player.readout).to_have_attribute("aria-live", "polite")
        player.root.get_by_role("combobox", name="Speed").select_option(label="1 a second")
        player.button("Play").click()
        player.shows("Step 1 of 30")
        expect(player.readout).to_have_attribute("aria-live", "off")
        player.button("Pause").click()
        assert player.is_still()
        player.root.get_by_role("combobox", name="Speed").select_option(label="Rising")
        player.button("Play").click()
        player.shows("Step 30 of 30")
        assert player.errors == []


def test_a_step_is_drawn_in_motion(player):
    pictures = player.root.evaluate(
        """async (root) => {
            const [seen, scrubber] = [new Set(), root.querySelector(".mca-scrubber")];
            root.querySelectorAll("button")[2].click();
            while (scrubber.value === "0") {
                await new Promise(requestAnimationFrame);
                seen.add(root.querySelectorAll("canvas")[1].toDataURL());
            }
            return seen.size;
        }"""
    )
    assert pictures >= 3  # a frame may not cover more than a tenth of a second of the run


def test_the_keyboard_reaches_and_works_every_control(player):
    address = player.page.url
    player.slider("Size <i>").focus()
    for keys, text in [
        (["ArrowRight"], "plain 2 0"),
        (["Tab", "ArrowDown"], '"><b> 2 0'),
        (["Tab", "Enter"], '"><b> 2 30'),
        (["Tab", "Space", "ArrowLeft", "Enter"], '"><b> 2 28'),
        (["Tab", "Enter"], '"><b> 2 29'),
        (["Tab", "Home", "ArrowRight"], '"><b> 2 1'),
    ]:
        for key in keys:
            player.page.keyboard.press(key)
        player.shows(text)
    expect(player.scrubber).to_have_attribute("aria-valuetext", "Step 1")
    assert player.page.url == address
    assert player.root.locator("b, i").count() == 0


def test_touch_works_it_on_a_phone(opened):
    with opened(**PHONE) as player:
        player.shows("plain 1 30")
        player.button("Back").tap()
        player.shows("plain 1 29")
        player.scrubber.tap()
        player.shows("plain 1 15")
        player.slider("Size <i>").tap()
        player.shows("plain 2 15")
        controls = player.root.locator("input, select, button").all()
        assert min(control.bounding_box()["height"] for control in controls) >= 44
        upper, lower = (
            panel.bounding_box() for panel in player.root.locator(".mca-panel").all()
        )
        assert lower["y"] >= upper["y"] + upper["height"]


def test_with_reduced_motion_it_shows_the_finished_run_and_moves_only_when_asked(opened):
    with opened(reduced_motion="reduce") as player:
        assert "Step 30 of 30" in player.readout.text_content()
        assert player.is_still()
        player.scrubber.fill("4")
        player.button("Next").click()
        assert player.scrubber.input_value() == "5" and player.is_still()
        player.button("Play").click()
        player.shows("Step 30 of 30")


def test_it_waits_while_it_is_out_of_sight(opened):
    with opened(1, in_view=False, viewport={"width": 1366, "height": 500}) as player:
        assert player.is_still() and "Step 0 of" in player.readout.text_content()
        player.root.scroll_into_view_if_needed()
        expect(player.scrubber).not_to_have_value("0")


def test_it_follows_a_change_of_theme_while_paused(player):
    player.scrubber.fill("30")
    assert player.columns(2, BLUE) and not player.columns(2, PALE_BLUE)
    player.page.emulate_media(color_scheme="dark")
    canvas = player.root.locator("canvas").nth(2).element_handle()
    has_colour = f"([canvas, colour]) => ({COLUMNS})(canvas, colour).length"
    player.page.wait_for_function(has_colour, arg=[canvas, PALE_BLUE])
    assert not player.columns(2, BLUE)


def test_a_race_has_one_clock_and_a_lane_keeps_its_own_settings(opened):
    with opened(1, reduced_motion="reduce") as player:
        second = player.root.get_by_role("status").last
        player.scrubber.fill("12")
        player.shows("raced 1 12")
        expect(second).to_contain_text("raced 1 4")  # its steps cost three times as much
        player.slider("Second run: cost").fill("1")
        expect(second).to_contain_text("raced 1 6")
        player.slider("size").fill("1")
        player.shows("raced 2 12")
        expect(second).to_contain_text("raced 2 6")


def test_a_slow_run_does_not_outlast_the_latest_setting(player):
    held = []
    player.page.route("**/*.bin", lambda route: held.append(route), times=1)
    with player.page.expect_request("**/*.bin"):
        player.slider("Size <i>").fill("1")
    player.slider("Size <i>").fill("2")
    expect(player.root).to_have_attribute("aria-busy", "true")
    held[0].continue_()
    expect(player.root).not_to_have_attribute("aria-busy", "true")
    assert "plain 3 0" in player.readout.text_content()


def test_a_failed_fetch_is_reported_and_the_next_move_mends_it(player):
    player.page.route("**/*.bin", lambda route: route.abort(), times=1)
    player.slider("Size <i>").fill("1")
    expect(player.root.get_by_role("alert")).to_contain_text("could not be fetched")
    player.slider("Size <i>").fill("2")
    player.shows("plain 3 0")
    expect(player.root.get_by_role("alert")).to_be_hidden()
