"""A Node-RED to compare with: from npm, on loopback, calling nobody."""

import json
import os
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.server import ROOT, clean_environment, wait_until
from tests.support.services import free_port

VERSION = "4.1.18"
INSTALLATION = ROOT / ".cache" / f"node-red-{VERSION}"
COLUMN, ROW = 155, 70  # suits its small nodes, and keeps 5,000 within its 8,000 px canvas

SETTINGS = {
    "uiHost": "127.0.0.1",
    "flowFile": "flows.json",
    "credentialSecret": False,
    "telemetry": {"enabled": False, "updateNotification": False},
    "diagnostics": {"enabled": False},
    "externalModules": {"palette": {"allowInstall": False}},
    "editorTheme": {"tours": False, "palette": {"catalogues": []}},
}


def install():
    finished = INSTALLATION / ".installed"
    if not finished.exists():
        quietly = ["--ignore-scripts", "--no-audit", "--no-fund", "--silent"]
        command = ["npm", "install", "--prefix", INSTALLATION, *quietly, f"node-red@{VERSION}"]
        subprocess.run(command, check=True)
        finished.touch()
    return INSTALLATION / "node_modules" / "node-red" / "red.js"


def flow_of(grid):
    nodes = {
        name: {
            "id": name,
            "name": name,
            "type": "change",
            "rules": [],
            "z": "tab",
            "x": 100 + column * COLUMN,
            "y": 60 + row * ROW,
            "wires": [[]],
        }
        for name, (column, row) in grid.cells.items()
    }
    for source, target in grid.links:
        nodes[source]["wires"][0].append(target)
    return [{"id": "tab", "type": "tab", "label": "Benchmark"}, *nodes.values()]


@contextmanager
def node_red(grid):
    """Serves the grid as a flow, and yields the editor's address."""
    script = install()
    with tempfile.TemporaryDirectory() as folder:
        home, port = Path(folder), free_port()
        (home / "flows.json").write_text(json.dumps(flow_of(grid)))
        settings = json.dumps(SETTINGS | {"uiPort": port})
        (home / "settings.js").write_text(f"module.exports = {settings};")
        log = home / "log"
        with log.open("w") as output:
            process = subprocess.Popen(
                ["node", script, "--no-telemetry", "--userDir", home],
                env=clean_environment(HOME=folder),
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

        def has_started():
            assert process.poll() is None, log.read_text()
            return "Started flows" in log.read_text()

        try:
            wait_until(has_started, "Node-RED to start")
            yield f"http://127.0.0.1:{port}/"
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)  # `node` may be only a wrapper
            process.wait()
