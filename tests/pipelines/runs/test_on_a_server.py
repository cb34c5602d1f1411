"""Real servers, real programs and real signals."""

import signal
import subprocess
import sys
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.support.pipelines import edge, receive, step
from tests.support.server import PATIENCE, wait_until

# Notes its own process and a grandchild, and then stays until the file `go` appears.
LINGER = """\
sleep 600 > /dev/null 2>&1 &
echo $$ $! > pids.new; mv pids.new pids
echo started; echo slow >> tally
for _ in $(seq 3000); do [ -e go ] && break; sleep 0.1; done
echo finished"""


def create(server, folder, **bodies):
    """A line of scripts that work in `folder`. A body of None is a person's gate."""
    api, steps = server.api("admin"), []
    for step_id, body in bodies.items():
        if body is None:
            steps.append(step(step_id, agent_id="person"))
        else:
            script = {"id": uuid.uuid4().hex, "body": f"cd '{folder}'\n{body}", "interpreter": "sh"}
            api.post("lambdas", json=script).raise_for_status()
            steps.append(step(step_id, "lambda", lambda_id=script["id"]))
    ids = [*bodies, "done"]
    edges = [
        edge(source, target, "on_pass") for source, target in zip(bodies, ids[1:], strict=True)
    ]
    document = {"name": "Real", "steps": [*steps, step("done", "terminal")], "edges": edges}
    return api.post("pipelines", json=document).raise_for_status().json()["id"]


def start(server, pipeline_id):
    return server.api().post(f"pipelines/{pipeline_id}/runs").raise_for_status().json()["id"]


def reach(server, run_id, status):
    def look():
        run = server.api().get(f"runs/{run_id}").json()
        assert run["status"] == status or not run["finished_at"], run
        return run["status"] == status and run

    return wait_until(look, f"the run to be {status}")


def lingering(server, run_id, folder):
    """Output is read only once the process is on record, so this waits for that too."""
    wait_until(lambda: server.api().get(f"runs/{run_id}").json()["steps"][-1]["output"])
    return [psutil.Process(int(pid)) for pid in (folder / "pids").read_text().split()]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def running_command(server, *arguments):
    command = [sys.executable, "-m", "editor", "run", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=server.env, cwd=server.home, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_run_outlives_a_kill_and_a_shutdown_and_leaves_no_orphan(own_server, tmp_path):
    server = own_server
    waiting = start(server, create(server, tmp_path, ask=None))
    question = reach(server, waiting, "waiting")["questions"][0]
    run_id = start(server, create(server, tmp_path, quick="echo quick >> tally", slow=LINGER))
    orphans = lingering(server, run_id, tmp_path)

    scratch = Path(orphans[0].environ()["GATELINE_CONTEXT_FILE"]).parent

    server.kill()
    assert all(map(is_alive, orphans))
    assert scratch.exists()
    server.start()
    wait_until(lambda: (tmp_path / "tally").read_text().count("slow") == 2, "the second attempt")
    assert not any(map(is_alive, orphans))
    wait_until(lambda: not scratch.exists(), "the killed step's folder to go")

    second = lingering(server, run_id, tmp_path)
    server.stop()
    assert (server.process.returncode, "Traceback" in server.log) == (0, False)
    assert not any(map(is_alive, second))

    (tmp_path / "go").touch()
    server.start()
    run = reach(server, run_id, "passed")
    assert (tmp_path / "tally").read_text().split() == ["quick", "slow", "slow", "slow"]
    assert [each["attempts"] for each in run["steps"]] == [1, 3, 1]
    assert run["output"] == "started\nfinished\n"
    server.api().post(f"inbox/{question['id']}/answer", json={"passed": True})
    reach(server, waiting, "passed")


def test_output_appears_live_and_cancelling_ends_the_whole_tree(server, tmp_path):
    pipeline_id = create(server, tmp_path, slow=LINGER)
    with server.socket(f"/ws/pipelines/{pipeline_id}") as socket:
        socket.send('{"type": "presence", "step_ids": [], "edge_ids": []}')
        socket.send('{"type": "ping"}')
        while receive(socket)["type"] != "pong":
            pass
        run_id = start(server, pipeline_id)

        def look_on_news():
            while receive(socket).get("run_id") != run_id:
                pass
            return server.api().get(f"runs/{run_id}").json()

        while (run := look_on_news())["steps"][0]["output"] != "started\n":
            pass
        assert run["status"] == "running"
        processes = lingering(server, run_id, tmp_path)
        server.api("operator").post(f"runs/{run_id}/cancel").raise_for_status()
        while receive(socket).get("status") != "cancelled":
            pass

    wait_until(lambda: not any(map(is_alive, processes)), "the programs to end")
    assert reach(server, run_id, "cancelled")["steps"][0]["output"] == "started\n"


def test_a_cron_step_is_woken_by_the_clock(server, tmp_path):
    api = server.api("admin")
    body = """[ -e seen ] && echo '{"cron_status": "pass"}'; touch seen"""
    pipeline_id = create(server, tmp_path, poll=body)
    changes = {"step_type": "cron", "config": {"interval": "0.1s"}}
    api.patch(f"pipelines/{pipeline_id}/steps/poll", json=changes).raise_for_status()
    api.post(f"pipelines/{pipeline_id}/versions").raise_for_status()
    assert reach(server, start(server, pipeline_id), "passed")["steps"][0]["polls"] == 2


def test_of_requests_made_together_one_starts_the_run_and_one_answers(server, tmp_path):
    def together(path, body):
        with ThreadPoolExecutor(4) as threads:
            return list(threads.map(lambda _: api.post(path, json=body), range(4)))

    api = server.api()
    starts = together(
        f"pipelines/{create(server, tmp_path, ask=None)}/runs", {"idempotency_key": "k"}
    )
    assert sorted(each.status_code for each in starts) == [200, 200, 200, 201]
    (run_id,) = {each.json()["id"] for each in starts}

    question = reach(server, run_id, "waiting")["questions"][0]
    answers = together(f"inbox/{question['id']}/answer", {"passed": True})
    assert sorted(each.status_code for each in answers) == [200, 409, 409, 409]
    reach(server, run_id, "passed")


def test_the_command_says_where_to_answer_and_follows_the_run_to_its_end(server, tmp_path):
    pipeline_id = create(server, tmp_path, ask=None)
    with running_command(server, pipeline_id) as command:
        told = next(line for line in command.stderr if "waiting for a person" in line)
        (question,) = server.api().get(f"inbox?pipeline_id={pipeline_id}").json()["results"]
        assert told.strip().endswith(f"Answer at {server.url}{question['url']}")
        body = {"passed": False, "feedback": "No."}
        server.api().post(f"inbox/{question['id']}/answer", json=body)
        assert (command.wait(PATIENCE), command.stdout.read()) == (1, "No.\n")


def test_the_command_needs_no_server_and_an_interrupt_cancels(own_server, tmp_path):
    echo = create(own_server, tmp_path, first=":", echo='cat "$GATELINE_CONTEXT_FILE"')
    slow = create(own_server, tmp_path, slow=LINGER)
    own_server.kill()

    (tmp_path / "input.txt").write_text("Größe", encoding="utf-16")
    done = own_server.command("run", echo, "--input-file", tmp_path / "input.txt")
    assert (done.returncode, '"input": "Größe"' in done.stdout) == (0, True), done.stderr
    assert "1. first: passed in" in done.stderr

    with running_command(own_server, slow) as command:
        wait_until((tmp_path / "pids").exists)
        processes = [psutil.Process(int(pid)) for pid in (tmp_path / "pids").read_text().split()]
        command.send_signal(signal.SIGINT)
        assert command.wait(PATIENCE) == 1
        assert "ended as cancelled" in command.stderr.read()
    wait_until(lambda: not any(map(is_alive, processes)), "the programs to end")


def test_the_command_refuses_in_one_line(server, tmp_path):
    done = server.command("run", create(server, tmp_path, ask=None), "--number", "9")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "has no version 9" in done.stderr


def test_the_command_takes_fields_and_a_large_file_is_streamed(server):
    api, body = server.api("admin"), "head -c 3000000 /dev/zero > large.bin"
    api.post("lambdas", json={"id": "large-file", "body": body, "interpreter": "sh"})
    document = {
        "format": 2,
        "inputs": {"subject": "text", "amount": "number"},
        "steps": [step("write", "lambda", lambda_id="large-file"), step("done", "terminal")],
        "edges": [edge("write", "done")],
    }
    pipeline_id = api.post("pipelines", json=document).json()["id"]
    command = ("run", pipeline_id, "--draft", "--field", "subject=a=b", "--field")

    done = server.command(*command, "amount=7")
    assert (done.returncode, done.stdout) == (0, '{"subject": "a=b", "amount": 7}\n'), done.stderr
    for field, cause in (("amount=x", "input.amount: expected a number"), ("amont=7", "'amount'?")):
        refused = server.command(*command, field)
        assert (refused.returncode, cause in refused.stderr) == (1, True), refused.stderr

    (run,) = api.get(f"pipelines/{pipeline_id}/runs").json()["results"]
    assert api.get(f"runs/{run['id']}/files/large.bin").content == bytes(3_000_000)
    assert "synchronous iterators" not in server.log
