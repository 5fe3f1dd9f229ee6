"""The same widgets, live in a real JupyterLab."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect
from site_checks.browser import PATIENCE_MS, PHONE, visit

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture
def lab(sample_notebooks, tmp_path):
    """Each sample by name, in a JupyterLab that shares no settings with the user's."""
    for path in sample_notebooks:
        shutil.copy(path, tmp_path)
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    token = secrets.token_hex()
    environment = {**os.environ, **{name: str(tmp_path / name) for name in folders}}
    environment.update(JUPYTER_TOKEN=token, MCMCLIB_STATIC="0")
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
    # These three would each ask the internet for something.
    command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            address = wait_for_address(server, tmp_path / "JUPYTER_RUNTIME_DIR")
            yield lambda name: f"{address}lab/tree/{name}.ipynb?token={token}"
        finally:
            server.terminate()


def wait_for_address(server, runtime):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while server.poll() is None and time.monotonic() < deadline:
        # The page that opens a browser is written after the file of the address is whole.
        if any(runtime.glob("jpserver-*-open.html")):
            return json.loads(next(runtime.glob("jpserver-*.json")).read_text())["url"]
        time.sleep(0.2)
    pytest.fail("JupyterLab did not start.")


def run_all(page):
    page.wait_for_function(
        """() => window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel
            ?.connectionStatus === "connected" """
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")


def test_an_animation_plays_and_asks_the_kernel_for_each_run(chromium, lab):
    with visit(chromium, lab("moving"), viewport={"width": 1366, "height": 2400}) as seen:
        run_all(page := seen.page)
        player = page.locator(".mca-player:has(.mca-alone)")
        readout, size = player.get_by_role("status"), player.get_by_role("slider").first
        expect(readout).to_contain_text("plain 1 30")
        size.press("ArrowRight")
        expect(readout).to_contain_text("plain 2 30")
        size.press("ArrowRight")
        expect(player.get_by_role("alert")).to_contain_text("ValueError: No <b>three</b>.")
        size.press("Home")
        player.get_by_role("button", name="Back").press("Enter")
        expect(readout).to_contain_text("plain 1 29")
        expect(player.get_by_role("alert")).to_be_hidden()
        expect(page.locator(".mca-race .mca-readout").last).to_contain_text("Step 90 of 90")

        pixels = "canvas => canvas.toDataURL()"
        light = (canvas := player.locator("canvas").first).evaluate(pixels)
        theme = "{theme: 'JupyterLab Dark'}"
        page.evaluate(f"jupyterapp.commands.execute('apputils:change-theme', {theme})")
        changed = "([canvas, before]) => canvas.toDataURL() !== before"
        page.wait_for_function(changed, arg=[canvas.element_handle(), light])
        assert [error for error in seen.errors if error.startswith("outside")] == []


def test_every_kind_of_control_redraws_the_picture(chromium, lab):
    with visit(chromium, lab("sample"), viewport={"width": 1366, "height": 1400}) as seen:
        run_all(page := seen.page)
        explorer = page.locator(".mc-explorer")
        readout, images = explorer.get_by_role("status"), explorer.locator("img")
        expect(readout).to_have_text("2 plain 1")
        before = images.first.get_attribute("src")

        explorer.get_by_role("slider").first.press("ArrowRight")
        expect(readout).to_have_text("3 plain 1")
        assert images.first.get_attribute("src") != before
        assert images.first.evaluate("i => i.decode().then(() => i.naturalWidth)") == 700
        explorer.get_by_role("combobox").select_option(index=1)
        expect(readout).to_have_text('3 "><b> 1')
        explorer.get_by_role("button", name="Next").click()
        expect(readout).to_have_text('3 "><b> 2')
        explorer.locator(".widget-play button").first.click()
        expect(readout).to_have_text('3 "><b> 3')
        assert images.first.bounding_box()["y"] == images.last.bounding_box()["y"]

        page.evaluate("jupyterapp.shell.collapseLeft()")
        page.set_viewport_size({**PHONE["viewport"], "height": 1400})
        page.wait_for_function(
            """() => {
                const [upper, lower] = document.querySelectorAll(".mc-explorer img");
                const room = upper.closest(".mc-explorer").clientWidth;
                return lower.y >= upper.y + upper.height && upper.width <= room;
            }"""
        )
        assert [error for error in seen.errors if error.startswith("outside")] == []
