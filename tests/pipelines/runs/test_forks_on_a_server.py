"""Branches and calls with real threads, programs and signals."""

import json

import psutil

from tests.pipelines.runs.test_on_a_server import is_alive, reach
from tests.support.families import Builder, lingers, meets
from tests.support.pipelines import side_by_side
from tests.support.server import Server, wait_until


def test_branches_and_items_run_at_once(server, tmp_path):
    build = Builder(server, tmp_path)
    child = build.pipeline(build.script("item", meets(6)))
    branches = [[build.script(name, meets(6))] for name in "abc"]
    each = build.call("each", child, for_each="work")
    run_id = build.start(build.pipeline(side_by_side("f", *branches, [each])), "[1, 2, 3]")
    output = json.loads(reach(server, run_id, "passed")["output"])
    assert output == {"a": "met", "b": "met", "c": "met", "each": '["met", "met", "met"]'}


def test_a_kill_repeats_no_finished_step_and_a_cancel_reaches_every_program(own_server, tmp_path):
    server, build = own_server, Builder(own_server, tmp_path)

    def programs(count):
        def noted():
            pids = [pid for path in tmp_path.glob("*.pids") for pid in path.read_text().split()]
            return len(pids) == count and pids

        return [psutil.Process(int(pid)) for pid in wait_until(noted, "the programs to begin")]

    child = build.pipeline(build.script("c", ":"), build.script("d", lingers("d")))
    fork = side_by_side(
        "f",
        [build.script("a", ":"), build.script("b", lingers("b"))],
        [build.call("call", child)],
        [build.script("e", ":")],
    )
    pipeline_id = build.pipeline(fork)
    run_id = build.start(pipeline_id)
    doomed = programs(2)
    server.api().post(f"runs/{run_id}/cancel").raise_for_status()
    wait_until(lambda: not any(map(is_alive, doomed)), "the programs to end")

    for path in [*tmp_path.glob("*.pids"), tmp_path / "tally"]:
        path.unlink()
    run_id = build.start(pipeline_id)
    orphans = programs(2)
    wait_until(lambda: build.show(run_id)["current_step_ids"] == ["call", "b"], "e to end")
    server.kill()
    server.start()
    wait_until(lambda: not any(map(is_alive, orphans)), "the orphans to end")
    wait_until(lambda: len(build.tally()) == 7, "the second attempts")
    (tmp_path / "go").touch()
    reach(server, run_id, "passed")
    assert build.tally() == ["a", "b", "b", "c", "d", "d", "e"]
    assert "Traceback" not in server.log


def test_nested_calls_finish_with_one_place_and_the_command_tells_each_step_once(tmp_path):
    with Server(tmp_path / "home", env={"GATELINE_MAX_ACTIVE_RUNS": "1"}) as server:
        build = Builder(server, tmp_path)
        called = build.pipeline(build.script("leaf", "printf leaf"))
        for _ in range(3):
            fork = side_by_side("f", [build.call("a", called)], [build.call("b", called)])
            called = build.pipeline(fork)
        assert reach(server, build.start(called), "passed")["output"].count("leaf") == 8
        server.kill()
        done = server.command("run", called)
    assert (done.returncode, done.stdout.count("leaf")) == (0, 8), done.stderr
    ended = [line.split()[1] for line in done.stderr.splitlines() if "passed in" in line]
    assert sorted(ended) == ["a:", "b:", "done:", "f-join:", "f:"]
