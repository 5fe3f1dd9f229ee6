"""Every page in Chromium, served below a sub-path, with outside requests blocked."""

import json

from playwright.sync_api import expect
from site_checks import browser
from site_checks.browser import PATIENCE_MS, visit

expect.set_options(timeout=PATIENCE_MS)


def move_every_control(explorer):
    for control in explorer.locator("input, select").all():
        start = control.input_value()
        is_menu = control.evaluate("control => control.tagName") == "SELECT"
        choose = control.select_option if is_menu else control.fill
        last = (
            control.locator("option").count() - 1 if is_menu else control.get_attribute("max")
        )
        before = pictures(explorer)
        choose(str(last) if start == "0" else "0")
        assert pictures(explorer) != before, control.get_attribute("aria-label")
        readout = explorer.locator(".mc-readout").text_content()
        assert explorer.locator("img").first.get_attribute("alt") == readout
        choose(start)
        assert pictures(explorer) == before


def pictures(explorer):
    """The pixels that the panels hold, once the frame has arrived."""
    expect(explorer).not_to_have_attribute("aria-busy", "true")
    return explorer.locator(".mc-panels img").evaluate_all(
        """images => Promise.all(images.map(async (image) => {
            await image.decode();
            const canvas = document.createElement("canvas");
            canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
            return canvas.toDataURL();
        }))"""
    )


def canvases(player):
    expect(player).not_to_have_attribute("aria-busy", "true")
    return player.locator("canvas").evaluate_all("all => all.map((each) => each.toDataURL())")


def play_and_tune(host, folder):
    player = host.locator(".mca-player")
    player.scroll_into_view_if_needed()
    scrubber = player.get_by_role("slider", name="Position in the run")
    canvases(player)
    scrubber.fill("0")
    player.get_by_role("button", name="Play").click()
    expect(scrubber).not_to_have_value("0")
    scrubber.press("End")
    for control in player.locator(":is(.mca-settings, .mca-lane) :is(input, select)").all():
        before = canvases(player)
        control.press("End" if control.input_value() == "0" else "Home")
        assert canvases(player) != before, control.get_attribute("aria-label")
    expect(player.get_by_role("alert")).to_be_hidden()
    data = json.loads(host.get_attribute("data-animation"))
    sliders = [c for c in data["layout"]["controls"] if c["kind"] == "slider"]
    assert max(len(slider["captions"]) for slider in sliders) >= 20
    assert all((folder / scene).is_file() for scene in data["scenes"])


def test_a_page_works_on_a_desktop(chromium, site, site_folder, page_name):
    with visit(chromium, f"{site}/{page_name}.html") as seen:
        for player in seen.page.locator(".mc-animation").all():
            expect(player.get_by_role("status").first).not_to_be_empty()
        assert seen.weight() <= 1_000_000
        seen.unfold()
        assert seen.unrendered_maths() == []
        assert seen.sideways_scroll() == []
        for explorer in seen.page.locator(".mc-explorer").all():
            move_every_control(explorer)
            data = json.loads(explorer.get_attribute("data-explorer"))
            folder = (site_folder / page_name).parent / data["folder"]
            assert all((folder / picture).is_file() for picture in data["pictures"])
        for host in seen.page.locator(".mc-animation").all():
            play_and_tune(host, site_folder / f"{page_name}_pictures")
        assert seen.errors == []


def test_a_page_fits_a_phone_and_its_menu_opens(chromium, site, page_name):
    with visit(chromium, f"{site}/{page_name}.html", **browser.PHONE) as seen:
        seen.unfold()
        assert seen.sideways_scroll() == []
        link = seen.page.locator(".bd-docs-nav a").first
        expect(link).not_to_be_in_viewport()
        seen.page.locator(".primary-toggle:visible").tap()
        expect(link).to_be_in_viewport()
        assert seen.errors == []


def test_the_sites_address_leads_to_the_landing_page(chromium, site):
    with chromium.new_page() as page:
        page.goto(f"{site}/", wait_until="commit", timeout=PATIENCE_MS)
        expect(page).to_have_url(f"{site}/book/index.html")
