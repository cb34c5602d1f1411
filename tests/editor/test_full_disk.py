"""A limit on the size of one throwaway server's files stands in for a full disk."""

import json

import psutil
import pytest

from tests.support.pipelines import add_step, step
from tests.support.server import PATIENCE, Server

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="Only Linux can limit a running process")

BALLAST = {"prompt": "x" * 30_000}


def limit_files(server, most_bytes):
    psutil.Process(server.process.pid).rlimit(
        psutil.RLIMIT_FSIZE, (most_bytes, psutil.RLIM_INFINITY)
    )


def send_step(socket, step_id):
    ops = [add_step(step_id, config=BALLAST)]
    socket.send(json.dumps({"type": "edit", "id": step_id, "ops": ops}))
    return json.loads(socket.recv(PATIENCE))


def test_a_full_disk_gives_an_error_and_never_a_false_stored(tmp_path):
    with Server(tmp_path, env={"DATABASE_URL": ""}, arguments=["--no-worker"]) as server:
        path = f"pipelines/{server.api().post('pipelines', json={'name': 'Full'}).json()['id']}"

        def stored():
            return [each["id"] for each in server.api().get(path).json()["steps"]]

        with server.socket(f"/ws/{path}") as socket:
            socket.recv(PATIENCE)
            limit_files(server, max(file.stat().st_size for file in tmp_path.iterdir()) + 200_000)
            acknowledged = []
            while (answer := send_step(socket, f"s{len(acknowledged)}"))["type"] == "applied":
                acknowledged.append(answer["id"])
                assert len(acknowledged) < 500, "The disk never filled"
            assert acknowledged
            assert (answer["type"], answer["retry"]) == ("rejected", True)
            assert "disk" in answer["detail"]

            response = server.api().post(f"{path}/steps", json=step("rest", config=BALLAST))
            assert response.status_code == 503
            assert "disk" in response.json()["detail"]
            assert stored() == acknowledged

            limit_files(server, psutil.RLIM_INFINITY)
            assert send_step(socket, answer["id"])["type"] == "applied"
        server.kill()
        server.start()
        assert stored() == [*acknowledged, answer["id"]]
