"""The live widgets with ipywidgets 7, under the kernel and notebook server that Colab has."""

import json
import secrets
import shutil
import socket
import subprocess
import time

import pytest
from install import lowest
from playwright.sync_api import expect
from site_checks.browser import PATIENCE_MS, visit

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def address(sample_notebooks, tmp_path_factory):
    """Gives that of a sample, from its name."""
    folder = tmp_path_factory.mktemp("server")
    for path in sample_notebooks:
        shutil.copy(path, folder)
    own = {f"JUPYTER_{kind}_DIR": str(folder) for kind in ("CONFIG", "DATA", "RUNTIME")}
    own |= {"IPYTHONDIR": str(folder), "JUPYTER_TOKEN": secrets.token_hex()}
    command = [lowest.python(), "-m", "notebook", "--no-browser", "--allow-root"]
    with socket.create_server(("127.0.0.1", 0)) as free:  # this server cannot take port 0
        command += ["--ip=127.0.0.1", f"--port={free.getsockname()[1]}"]
    with subprocess.Popen(command, cwd=folder, env=lowest.VARIABLES | own) as server:
        try:
            for _ in range(PATIENCE_MS // 200):
                if server.poll() is not None or any(folder.glob("nbserver-*-open.html")):
                    break
                time.sleep(0.2)
            (running,) = (json.loads(p.read_text()) for p in folder.glob("nbserver-*.json"))
            yield lambda name: "{url}notebooks/{}.ipynb?token={token}".format(name, **running)
        finally:
            server.terminate()


def run_all(page):
    kernel = "window.Jupyter?.notebook?.kernel"
    page.wait_for_function(f"{kernel}?.is_connected() && {kernel}.widget_manager")
    # The page first asks the kernel for its old widgets, and loses one that is made meanwhile.
    page.evaluate(f"{kernel}.widget_manager._loadFromKernel().then(() => {{}})")
    page.evaluate("Jupyter.notebook.execute_all_cells()")


def test_an_animation_plays_and_gets_a_new_run(chromium, address):
    with visit(chromium, address("moving"), viewport={"width": 1366, "height": 2400}) as seen:
        run_all(seen.page)
        player = seen.page.locator(".code_cell").first.locator(".mca-player")
        expect(player.get_by_role("status")).to_contain_text("plain 1 30")
        player.get_by_role("slider").first.press("ArrowRight")
        expect(player.get_by_role("status")).to_contain_text("plain 2 30")


def test_every_kind_of_control_works(chromium, address):
    def shows(text):
        expect(explorer.get_by_role("status")).to_have_text(text)

    with visit(chromium, address("sample")) as seen:
        run_all(seen.page)
        explorer = seen.page.locator(".mc-explorer")
        shows("2 plain 1")
        picture = explorer.locator("img").first
        assert picture.evaluate("i => i.decode().then(() => i.naturalWidth)") == 700
        explorer.locator(".ui-slider-handle").first.press("ArrowRight")
        shows("3 plain 1")
        explorer.get_by_role("combobox").select_option(index=1)
        shows('3 "><b> 1')
        explorer.get_by_role("button", name="Next").click()
        shows('3 "><b> 2')
        explorer.locator(".widget-play button").first.click()
        shows('3 "><b> 3')
