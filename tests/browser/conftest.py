"""JupyterLab on a temporary folder, in Chromium, with nothing reaching beyond loopback.

def test_something(lab):
    page = lab.open(lab.write(["import eegkit", "eegkit.explore(...)"]))
    lab.run_all()
    lab.drag(page.locator(".noUi-handle").first, 80)
"""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from urllib.parse import quote

import nbformat
import pytest

PATIENCE = 300  # seconds: a limit for what hangs, not a measure of speed

SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": False},
    # Every cell is then in the page, however far it is scrolled out of sight.
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},
}


class Lab:
    """`folder` is what JupyterLab shows, and `page` is Playwright's page."""

    def __init__(self, folder, page, port, token):
        self.folder, self.page = folder, page
        self._address, self._token = f"http://127.0.0.1:{port}", token

    def write(self, cells, name="test.ipynb"):
        """Write a notebook of code cells into the folder, and return its name."""
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
        notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, self.folder / name)
        return name

    def open(self, name):
        """Open a notebook of the folder, wait for its kernel, and return the page."""
        self.page.goto(f"{self._address}/lab/tree/{quote(name)}?reset&token={self._token}")
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"
            " === 'idle'"
        )
        return self.page

    def command(self, name, **arguments):
        """Carry out one of JupyterLab's commands, such as "apputils:change-theme"."""
        self.page.evaluate(
            "([name, args]) => { window.jupyterapp.commands.execute(name, args) }",
            [name, arguments],
        )

    def run_all(self):
        """Run every cell, and fail if one of them shows an error."""
        self.command("notebook:run-all-cells")
        error = "[data-mime-type='application/vnd.jupyter.stderr']:has-text('Traceback')"
        self.page.wait_for_function(
            """() => {
                const cells = window.jupyterapp.shell.currentWidget.content.widgets
                    .map(cell => cell.model.toJSON())
                    .filter(cell => cell.cell_type === 'code' && cell.source.length);
                return cells.every(cell => cell.execution_count)
                    || cells.some(cell => cell.outputs.some(out => out.output_type === 'error'));
            }""",
            polling=500,
        )
        assert self.page.locator(error).all_inner_texts() == []

    def drag(self, handle, pixels):
        """Drag a slider's handle sideways with the mouse."""
        handle.scroll_into_view_if_needed()
        handle.hover()
        box = handle.bounding_box()
        self.page.mouse.down()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(x + pixels, y, steps=5)
        self.page.mouse.up()


@pytest.fixture(scope="session")
def chromium_path(unavailable):
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("EEGKIT_BROWSER") or next(filter(None, map(shutil.which, names)), None)
    return path or unavailable("needs Chromium on PATH, or its path in EEGKIT_BROWSER")


@pytest.fixture
def page(chromium_path):
    """A page at laptop size in headless Chromium, which can resolve no name."""
    from playwright.sync_api import sync_playwright

    flags = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    # Playwright keeps an event loop running, so it must not outlive the test.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path, args=flags)
        page = browser.new_page(viewport={"width": 1366, "height": 900})
        page.set_default_timeout(PATIENCE * 1000)
        yield page
        browser.close()


def _start_server(folder, home, token, log):
    for plugin, values in SETTINGS.items():
        package, name = plugin.split(":")
        path = home / "settings" / package / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    private = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
    }
    options = [
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        "--ip=127.0.0.1",
        "--port=0",
        f"--ServerApp.root_dir={folder}",
        "--LabApp.extension_manager=readonly",
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LanguageServerManager.autodetect=False",
    ]
    environment = os.environ | {key: str(home / name) for key, name in private.items()}
    return subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options],
        env=environment | {"JUPYTER_TOKEN": token},
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
    )


def _port(server, home):
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        for path in home.glob("runtime/jpserver-*.json"):
            if (text := path.read_text()).endswith("}"):
                return json.loads(text)["port"]
        time.sleep(0.2)
    pytest.fail("JupyterLab did not start:\n" + (home / "log.txt").read_text())


@pytest.fixture
def lab(page, tmp_path):
    """A running JupyterLab: see `Lab`."""
    folder, home, token = tmp_path / "lab", tmp_path / "jupyter", secrets.token_hex()
    folder.mkdir()
    home.mkdir()
    with (home / "log.txt").open("w") as log, _start_server(folder, home, token, log) as server:
        try:
            yield Lab(folder, page, _port(server, home), token)
        finally:
            server.terminate()
            try:
                server.wait(60)
            except subprocess.TimeoutExpired:
                server.kill()
