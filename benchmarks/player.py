"""How smoothly the published animations play, in Chromium with no graphics card."""

import sys
from pathlib import Path
from typing import Any

import nbformat

from .book import build
from .report import Report, at_least
from .worker import ROOT

sys.path.insert(0, str(ROOT / "book/_ext"))

from site_checks import browser
from site_checks.chapters import table_of_contents

SCREENS: dict[str, dict[str, Any]] = {
    "Desktop": browser.DESKTOP,
    "Desktop, twice the pixels a side": browser.DESKTOP | {"device_scale_factor": 2},
    "Phone, three times": browser.PHONE | {"device_scale_factor": 3},
}
# A run is dearest to draw near its end, and when every frame is a new step.
FRAME_RATE = """async (root) => {
  const [scrubber, play] = [root.querySelector(".mca-scrubber"), root.querySelector("button")];
  const rewind = () => {
    scrubber.value = 0.75 * scrubber.max;
    scrubber.dispatchEvent(new Event("input"));
    play.click();
  };
  rewind();
  const began = await new Promise(requestAnimationFrame);
  for (let frames = 1; ; frames++) {
    const now = await new Promise(requestAnimationFrame);
    if (now - began > 2000) return (1000 * frames) / (now - began);
    if (play.textContent === "Play") rewind();
  }
}"""


def _has_animation(name: str) -> bool:
    path = ROOT / f"{name}.ipynb"
    return path.exists() and any("Animation(" in c.source for c in nbformat.read(path, 4).cells)


def _lowest_rate(player: Any) -> float:
    """With the tuning sliders as they begin, and at each end."""
    player.scroll_into_view_if_needed()
    player.get_by_role("combobox", name="Speed").select_option(label="100 a second")
    rates = []
    for key in "Shift", "Home", "End":
        for slider in player.locator(".mca-control input").all():
            slider.press(key)
        player.page.wait_for_function("!document.querySelector('.mca-player[aria-busy]')")
        rates.append(player.evaluate(FRAME_RATE))
    player.locator(".mca-scrubber").fill("0")
    return min(rates)


def section(report: Report) -> None:
    """Frames a second of the animations"""
    names = report.chosen(filter(_has_animation, table_of_contents()))
    if not names:
        return
    build(ROOT)
    rows = []
    with browser.serve(ROOT / "_build/html") as site, browser.chromium() as chromium:
        for name in names[:1] if report.quick else names:
            rates = []
            for screen in SCREENS.values():
                with browser.visit(chromium, f"{site}/{name}.html", **screen) as seen:
                    rates.append(min(map(_lowest_rate, seen.page.locator(".mca-player").all())))
            report.record(player=name, rates=rates)
            report.target(Path(name).name, min(rates), at_least(min(rates), 50))
            rows.append([Path(name).name, *rates])
    report.table(["Page", *SCREENS], rows)
