import shutil
import subprocess

from tests.support.server import ROOT, clean_environment

CANVAS = ROOT / "editor" / "canvas"


def test_editors_with_random_edits_and_disconnects_end_equal_to_the_server(server):
    """Runs the page's own sync code: editor/canvas/src/sync/convergence.live.ts."""
    node = shutil.which("node")
    assert node, "This test needs Node, which `make test` installs."
    done = subprocess.run(
        [node, "node_modules/vitest/vitest.mjs", "run", "--mode", "live"],
        cwd=CANVAS,
        env=clean_environment(
            VITE_SERVER_URL=server.url, VITE_TOKEN=server.tokens["designer"], NO_COLOR="1"
        ),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
