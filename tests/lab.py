"""A private JupyterLab on loopback, driven through a browser as a reader would use it.

with jupyterlab(browser, folder, tmp_path) as lab:
    notebook = lab.open("lectures/01-reed-frost.ipynb")
    lab.run_all()
"""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time

import psutil

PATIENCE = 240  # seconds for any one thing, on a machine that may be very busy
COMMAND = (sys.executable, "-m", "jupyterlab")
UNUSED = ("debugger", "lsp")  # extensions that cost time in every notebook
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    # Put every cell in the page, and not only those in view.
    "notebook-extension/tracker": {"windowingMode": "none"},
    # A cursor that blinks keeps the browser painting.
    "codemirror-extension/plugin": {"defaultConfig": {"cursorBlinkRate": 0}},
}


class Lab:
    """JupyterLab in the Playwright `page`. `outside` lists its requests to any other address."""

    def __init__(self, page, url, token):
        self.page, self.url, self.token, self.outside = page, url, token, []
        page.set_default_timeout(1000 * PATIENCE)
        page.on("request", self._note)
        page.goto(f"{url}lab?token={token}")
        self._wait("window.jupyterapp")
        self._finish("jupyterapp.restored")

    def open(self, path):
        """Open a notebook, wait for its kernel, and return a locator for its panel."""
        self.command("docmanager:open", path=path)
        self._wait(
            """path => {
                const panel = jupyterapp.shell.currentWidget;
                const kernel = panel?.sessionContext?.session?.kernel;
                return panel?.context?.path === path && kernel?.connectionStatus === "connected";
            }""",
            path,
        )
        self._finish("jupyterapp.shell.currentWidget.sessionContext.session.kernel.info")
        return self.page.locator(".jp-NotebookPanel:not(.lm-mod-hidden)")

    def run_all(self):
        """Run the open notebook to its end, or to its first error."""
        self.command("notebook:run-all-cells")

    def save(self):
        self._finish("jupyterapp.shell.currentWidget.context.save()")

    def close(self):
        """Close every document without saving, and shut the kernels down."""
        self._finish("jupyterapp.serviceManager.sessions.shutdownAll()")
        self.page.evaluate("[...jupyterapp.shell.widgets('main')].forEach(w => w.dispose())")

    def command(self, name, **arguments):
        """Run one of JupyterLab's own commands, and wait for it."""
        self._finish(f"jupyterapp.commands.execute({json.dumps(name)}, {json.dumps(arguments)})")

    def _finish(self, promise):
        """Wait for a promise. Playwright's `evaluate` would wait for ever."""
        self.page.evaluate(
            f"""() => {{
                window.outcome = null;
                {promise}.then(() => outcome = "done", error => outcome = `failed: ${{error}}`);
            }}"""
        )
        outcome = self._wait("window.outcome").json_value()
        assert outcome == "done", f"{promise} {outcome}"

    def _wait(self, condition, argument=None):
        return self.page.wait_for_function(condition, arg=argument, polling=100)

    def _note(self, request):
        if request.url.startswith("http") and not request.url.startswith(self.url):
            self.outside.append(request.url)


@contextlib.contextmanager
def jupyterlab(browser, cwd, scratch, command=COMMAND, env=None):
    """Run `command`, which starts JupyterLab, in `cwd`, and yield a Lab that shows it.

    `env` replaces this process's environment. Jupyter's settings, its state and `lab.log` go in
    `scratch`, so the user's own are neither read nor changed.
    """
    env = {**(os.environ if env is None else env), **_private_folders(scratch)}
    log = scratch / "lab.log"
    with log.open("wb") as output:
        server = psutil.Popen(
            command, cwd=cwd, env=env, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    try:
        url, token = _address(server, scratch / "JUPYTER_RUNTIME_DIR", log)
        with browser.new_context(viewport={"width": 1200, "height": 900}) as context:
            yield Lab(context.new_page(), url, token)
    finally:
        _stop(server)


def _private_folders(scratch):
    names = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    folders = {
        n: scratch / n for n in [*names, "JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    }
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    config = {
        "ServerApp": {"ip": "127.0.0.1", "port": port, "allow_root": True, "open_browser": False},
        "LanguageServerManager": {"autodetect": False},  # its search is slow, and runs npm
        "LabApp": {
            "open_browser": False,
            "expose_app_in_browser": True,
            "extension_manager": "readonly",
            "news_url": None,
            "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        },
    }
    files = {folders["JUPYTER_CONFIG_DIR"] / "jupyter_config.json": config}
    page = {"disabledExtensions": {f"@jupyterlab/{name}-extension": True for name in UNUSED}}
    files[folders["JUPYTER_CONFIG_DIR"] / "labconfig" / "page_config.json"] = page
    for name, settings in SETTINGS.items():
        files[folders["JUPYTERLAB_SETTINGS_DIR"] / f"@jupyterlab/{name}.jupyterlab-settings"] = (
            settings
        )
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(content), encoding="utf-8")
    return {name: str(folder) for name, folder in folders.items()}


def _address(server, runtime, log):
    """The URL and token that the server writes down, once it is listening."""
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        for path in runtime.glob("jpserver-*.json"):
            with contextlib.suppress(ValueError, OSError):  # half written, or not yet listening
                info = json.loads(path.read_text(encoding="utf-8"))
                socket.create_connection(("127.0.0.1", info["port"]), timeout=5).close()
                return f"http://127.0.0.1:{info['port']}{info['base_url']}", info["token"]
        time.sleep(0.2)
    text = log.read_text(encoding="utf-8", errors="replace")
    raise RuntimeError(f"JupyterLab did not start:\n{text}")


def _stop(server):
    """End the command and everything that it started, kernels included."""
    family = []
    with contextlib.suppress(psutil.NoSuchProcess):
        family = [server, *server.children(recursive=True)]
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                end(process)
        _, family = psutil.wait_procs(family, timeout=10)
