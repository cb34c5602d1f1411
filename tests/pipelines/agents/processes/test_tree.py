import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import psutil
import pytest

from pipelines.agents.processes import (
    CancelSignal,
    ProcessIdentity,
    Supervision,
    WorkCancelledError,
    kill_orphan,
    run_process,
)

# Prints the pids of a family whose members get away in each of the usual ways.
FAMILY = """
import os, signal, subprocess, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
def sleeper(**how):
    return subprocess.Popen(["/bin/sleep", "600"], **how).pid
def abandoned(**how):
    script = "/bin/sleep 600 >/dev/null 2>&1 & echo $!"
    return int(subprocess.check_output(["/bin/sh", "-c", script], **how))
pids = [
    os.getpid(),
    sleeper(),
    sleeper(start_new_session=True, env={}),
    abandoned(start_new_session=True),
    abandoned(process_group=0, env={}),
]
os.write(1, f"{pids}\\n".encode())
time.sleep(600)
"""
SUPERVISOR = """
import json, pathlib, sys
from pipelines.agents.processes import Supervision, run_process
run_process([sys.executable, "-c", sys.argv[1]], cwd=pathlib.Path(), supervision=Supervision(
    on_start=lambda identity: print(json.dumps(identity.to_document()), flush=True),
    on_output=lambda stream, text: print(text, end="", flush=True),
))
"""


def survivors(pids):
    assert pids
    alive = []
    for pid in pids:
        with suppress(psutil.NoSuchProcess):
            if psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                alive.append(pid)
    return alive


@pytest.fixture
def bystander():
    with subprocess.Popen(["sleep", "600"], start_new_session=True) as process:
        yield process
        process.kill()


def test_cancelling_kills_the_whole_tree_and_nothing_else(tmp_path, bystander):
    cancel, pids = CancelSignal(), []

    def on_output(_, text):
        pids.extend(json.loads(text))
        cancel.set()

    supervision = Supervision(cancel=cancel, on_output=on_output)
    with pytest.raises(WorkCancelledError):
        run_process([sys.executable, "-c", FAMILY], cwd=tmp_path, supervision=supervision)

    assert survivors([*pids, bystander.pid]) == [bystander.pid]


def test_a_timeout_kills_the_whole_tree(tmp_path):
    # Reading the fifo holds the runner back until the family has formed.
    fifo = tmp_path / "pids"
    os.mkfifo(fifo)
    pids = []
    supervision = Supervision(
        timeout=timedelta(seconds=0.01),
        on_start=lambda _: pids.extend(json.loads(read_line(fifo))),
    )
    command = ["sh", "-c", 'exec "$0" -c "$1" > pids', sys.executable, FAMILY]

    assert run_process(command, cwd=tmp_path, supervision=supervision).timed_out
    assert survivors(pids) == []


def read_line(path):
    with path.open() as file:
        return file.readline()


def test_an_orphan_is_killed_with_its_whole_tree_after_its_supervisor_died(bystander):
    command = [sys.executable, "-c", SUPERVISOR, FAMILY]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[4]) as server:
        identity = ProcessIdentity.from_document(json.loads(server.stdout.readline()))
        pids = json.loads(server.stdout.readline())
        server.kill()
    assert survivors(pids) == pids

    assert kill_orphan(identity) is True
    assert survivors([*pids, bystander.pid]) == [bystander.pid]
    assert kill_orphan(identity) is False


def test_a_recycled_pid_is_left_alone(bystander):
    now = ProcessIdentity.of(bystander.pid, "marker")

    assert kill_orphan(replace(now, started_at=now.started_at - 0.01)) is False
    assert bystander.poll() is None


def test_a_process_of_another_host_is_left_alone(bystander):
    identity = replace(ProcessIdentity.of(bystander.pid, "marker"), host="elsewhere")

    assert kill_orphan(identity) is False
    assert bystander.poll() is None


def test_a_child_that_keeps_the_pipes_open_does_not_hold_up_the_result(tmp_path):
    result = run_process(["sh", "-c", "env -i /bin/sleep 600 & echo $!"], cwd=tmp_path)

    assert result.ok
    assert survivors([int(result.stdout)]) == []


def test_a_service_that_is_detached_on_purpose_outlives_a_program_that_ends_normally(tmp_path):
    code = """
from subprocess import DEVNULL, Popen
print(Popen(["sleep", "600"], start_new_session=True, stdout=DEVNULL, stderr=DEVNULL).pid)
"""
    pid = int(run_process([sys.executable, "-c", code], cwd=tmp_path).stdout)

    assert survivors([pid]) == [pid]
    psutil.Process(pid).kill()
