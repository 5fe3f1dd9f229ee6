"""The live Explorer with ipywidgets 7, under the kernel and notebook server that Colab has."""

import json
import os
import secrets
import shutil
import subprocess
import time

import pytest
from install import lowest
from playwright.sync_api import expect
from site_checks.browser import PATIENCE_MS, visit


@pytest.fixture
def address(sample_notebook, tmp_path):
    shutil.copy(sample_notebook, tmp_path)
    own = {f"JUPYTER_{kind}_DIR": str(tmp_path) for kind in ("CONFIG", "DATA", "RUNTIME")}
    own |= {"IPYTHONDIR": str(tmp_path), "JUPYTER_TOKEN": secrets.token_hex()}
    command = [lowest.python(), "-m", "notebook", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--port=0"]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | own) as server:
        try:
            for _ in range(PATIENCE_MS // 200):
                if server.poll() is not None or any(tmp_path.glob("nbserver-*-open.html")):
                    break
                time.sleep(0.2)
            (running,) = (json.loads(p.read_text()) for p in tmp_path.glob("nbserver-*.json"))
            yield f"{running['url']}notebooks/sample.ipynb?token={running['token']}"
        finally:
            server.terminate()


def test_every_kind_of_control_works(chromium, address):
    def shows(text):
        expect(explorer.get_by_role("status")).to_have_text(text, timeout=PATIENCE_MS)

    with visit(chromium, address) as seen:
        ready = "window.Jupyter?.notebook?.kernel"
        seen.page.wait_for_function(f"{ready}?.is_connected() && {ready}.widget_manager")
        seen.page.evaluate("Jupyter.notebook.execute_all_cells()")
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
