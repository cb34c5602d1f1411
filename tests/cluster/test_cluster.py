"""Two web processes and two workers. Every test leaves them all running."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import httpx
import pytest

from tests.chaos import inspection, invariants
from tests.support.cluster import Cluster
from tests.support.families import Builder, meets
from tests.support.pipelines import edge, side_by_side, step, update_step
from tests.support.server import PATIENCE, Server, wait_until

MOST_REQUESTS = 3


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, postgresql, redis):
    env = {"GATELINE_MAX_ACTIVE_REQUESTS": str(MOST_REQUESTS)}
    with Cluster(tmp_path_factory.mktemp("cluster"), postgresql, redis, env=env) as running:
        yield running


def create(web, path, body):
    response = web.api("admin").post(path, json=body)
    assert response.status_code == 201, response.text
    return response.json()["id"]


def pipeline_that_runs(web, script="echo done"):
    name = f"script-{time.monotonic_ns()}"
    create(web, "lambdas", {"id": name, "interpreter": "sh", "body": script})
    steps = [step("work", "lambda", lambda_id=name), step("done", "terminal")]
    edges = [edge("work", "done", "on_pass")]
    return create(web, "pipelines", {"name": name, "steps": steps, "edges": edges})


def finished_run(web, run_id):
    def finished():
        run = web.api().get(f"runs/{run_id}").json()
        return run.get("finished_at") and run

    return wait_until(finished, "the run to finish")


def until(socket, **wanted):
    deadline = time.monotonic() + PATIENCE
    while True:
        message = json.loads(socket.recv(deadline - time.monotonic()))
        if wanted.items() <= message.items():
            return message


def open_canvas(stack, web, pipeline_id, username="designer"):
    socket = stack.enter_context(web.socket(f"/ws/pipelines/{pipeline_id}", username))
    until(socket, type="snapshot")
    socket.send(json.dumps({"type": "presence"}))
    socket.send(json.dumps({"type": "ping"}))
    until(socket, type="pong")
    return socket


def rename(socket, name):
    socket.send(json.dumps({"type": "edit", "id": name, "ops": [update_step("work", name=name)]}))


def select(socket, step_id):
    """Unlike an edit, a selection can reach another server only through Redis."""
    socket.send(json.dumps({"type": "presence", "step_ids": [step_id]}))


def test_a_server_without_redis_cannot_join(cluster):
    stranger = Server(cluster.home, env={**cluster.env, "REDIS_URL": ""})
    assert "the same REDIS_URL" in stranger.command("serve", "--port", "0").stderr


def test_processes_that_start_together_set_the_installation_up_once(cluster):
    assert sum("password:" in log for log in cluster.first_logs) == 1
    assert not any("Traceback" in log for log in cluster.first_logs)
    assert len(cluster.rows("SELECT id FROM pipelines_pipeline WHERE name = 'Linear'")) == 1
    migrations = cluster.rows("SELECT app, name FROM django_migrations")
    assert len(migrations) == len(set(migrations))


def test_editors_on_two_servers_see_each_other(cluster):
    one, other = cluster.webs
    pipeline_id = pipeline_that_runs(one)
    with ExitStack() as stack:
        designer = open_canvas(stack, one, pipeline_id)
        colleague = open_canvas(stack, other, pipeline_id, "colleague")
        rename(designer, "first")
        assert until(colleague, type="applied", id="first")["author"] == "designer"
        rename(colleague, "second")
        assert until(designer, type="applied", id="second")["author"] == "colleague"
        select(colleague, "work")
        assert until(designer, type="presence", step_ids=["work"])["username"] == "colleague"


def test_a_socket_idle_for_30_seconds_still_lives(cluster):
    one, other = cluster.webs
    pipeline_id = pipeline_that_runs(one)
    with ExitStack() as stack:
        idle = stack.enter_context(one.socket(f"/ws/pipelines/{pipeline_id}"))
        until(idle, type="snapshot")
        with pytest.raises(TimeoutError):
            idle.recv(31)
        select(idle, "done")
        select(open_canvas(stack, other, pipeline_id, "colleague"), "work")
        assert until(idle, type="presence", step_ids=["work"])["username"] == "colleague"


def test_a_worker_does_the_run_and_the_canvas_hears_of_it(cluster):
    one, other = cluster.webs
    pipeline_id = pipeline_that_runs(one)
    with ExitStack() as stack:
        canvas = open_canvas(stack, other, pipeline_id)
        run_id = create(one, f"pipelines/{pipeline_id}/runs", {})
        until(canvas, type="run", run_id=run_id, status="passed")


def test_a_run_whose_worker_is_killed_is_finished_by_another(cluster, tmp_path):
    web = cluster.webs[0]
    script = f"cd '{tmp_path}'; [ -e begun ] && exit 0; touch begun; sleep 600"
    run_id = create(web, f"pipelines/{pipeline_that_runs(web, script)}/runs", {})
    wait_until((tmp_path / "begun").exists, "the step to begin")
    worker = cluster.holder_of(f"runs.advance:{run_id}")
    worker.kill()
    try:
        assert finished_run(web, run_id)["status"] == "passed"
    finally:
        worker.start()


def test_a_branch_whose_worker_is_killed_is_finished_by_another(cluster, tmp_path):
    web, build = cluster.webs[0], Builder(cluster.webs[0], tmp_path)
    child = build.pipeline(build.script("item", meets(3)))
    slow = build.script("slow", "[ -e begun ] && exit 0; touch begun; sleep 600")
    each = build.call("each", child, for_each="work")
    fork = side_by_side("f", [each, slow], [build.script("quick", meets(3))])
    run_id = build.start(build.pipeline(fork), "[1, 2]")
    wait_until((tmp_path / "begun").exists, "the step to begin")
    wait_until(lambda: build.show(run_id)["current_step_ids"] == ["slow"], "the others to end")
    worker = cluster.holder_of(f"runs.advance:{run_id}/1/each")
    worker.kill()
    try:
        assert finished_run(web, run_id)["status"] == "passed"
    finally:
        worker.start()
    assert build.tally() == ["item", "item", "quick", "slow", "slow"]


def test_branches_children_answers_and_cancels_that_meet_lose_nothing(cluster, tmp_path):
    web, build = cluster.webs[0], Builder(cluster.webs[0], tmp_path)
    noop, ask = build.script("noop", ":"), step("ask", agent_id="person")
    child = build.pipeline(side_by_side("f", [noop], [ask]))
    calls = [[build.call(name, child, for_each="input")] for name in "ab"]
    pipeline_id = build.pipeline(side_by_side("f", *calls, [ask, noop]))

    def post(path):
        body = {"passed": True} if "inbox" in path else {}
        return cluster.webs[len(path) % 2].api().post(path, json=body).status_code

    def all_asked(run_id):
        return len(questions := build.show(run_id)["questions"]) == 5 and questions

    for place in (None, 0, 2, 4, None):
        run_id = build.start(pipeline_id, "[1, 2]")
        questions = wait_until(partial(all_asked, run_id), "five people to be asked")
        paths = [f"inbox/{question['id']}/answer" for question in questions]
        if place is not None:
            paths.insert(place + 1, f"runs/{questions[place]['run_id']}/cancel")
        with ThreadPoolExecutor(len(paths)) as threads:
            codes = dict(zip(paths, threads.map(post, paths), strict=True))
        assert set(codes.values()) <= {200, 409}
        is_cancelled = any("cancel" in path and code == 200 for path, code in codes.items())
        assert finished_run(web, run_id)["status"] == ("cancelled" if is_cancelled else "passed")
    assert list(inspection.check_families(cluster)) == []
    assert not any("deadlock" in process.log for process in cluster.processes)


@pytest.mark.parametrize("ending", ["kill", "stop"])
def test_the_tick_passes_on_and_never_acts_in_two_places(cluster, ending):
    first = wait_until(lambda: cluster.holder_of("tick"), "a worker to tick")
    (second,) = set(cluster.workers) - {first}
    getattr(first, ending)()
    try:
        wait_until(lambda: cluster.ticks()[-1][2] == second.process.pid, "the other to tick")
    finally:
        exit_code = first.process.returncode
        first.start()
    assert exit_code == {"kill": -9, "stop": 0}[ending]
    so_far = len(cluster.ticks())
    wait_until(lambda: len(cluster.ticks()) >= so_far + 3, "more ticks")
    assert {pid for _, _, pid in cluster.ticks()[so_far:]} == {second.process.pid}
    assert list(invariants.overlapping_ticks(cluster.ticks())) == []


def test_work_goes_on_without_redis_and_sockets_hear_again_once_it_is_back(cluster):
    one, other = cluster.webs
    pipeline_id = pipeline_that_runs(one)
    with ExitStack() as stack:
        designer = open_canvas(stack, one, pipeline_id)
        colleague = open_canvas(stack, other, pipeline_id, "colleague")
        cluster.redis.crash()
        try:
            rename(designer, "meanwhile")
            until(designer, type="applied", id="meanwhile")
            run_id = create(one, f"pipelines/{pipeline_id}/runs", {})
            assert finished_run(one, run_id)["status"] == "passed"
        finally:
            cluster.redis.start()
        until(colleague, type="applied", id="meanwhile")
        select(designer, "work")
        until(colleague, type="presence", step_ids=["work"])


def test_a_write_that_postgresql_calls_an_internal_error_gets_503(cluster):
    refuse = """
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS
        $$ BEGIN RAISE internal_error USING MESSAGE = 'could not extend: File too large'; END $$;
    CREATE TRIGGER refuse BEFORE INSERT ON agents_role EXECUTE FUNCTION refuse()
    """
    with cluster.connect() as database:
        database.execute(refuse)
        database.commit()
        response = cluster.webs[0].api().post("roles", json={"id": "refused"})
        database.execute("DROP FUNCTION refuse CASCADE")
    assert response.status_code == 503
    assert "disk" in response.json()["detail"]


def test_everything_recovers_from_a_restart_of_postgresql(cluster):
    web = cluster.webs[0]
    pipeline_id = pipeline_that_runs(web)
    cookies = web.session("designer")
    cluster.postgresql.stop()
    try:
        page = httpx.get(web.url, cookies=cookies, trust_env=False, timeout=PATIENCE)
        refused = web.api().post(f"pipelines/{pipeline_id}/runs", json={})
        health = httpx.get(f"{web.url}/healthz", trust_env=False, timeout=PATIENCE)
    finally:
        cluster.postgresql.start()
    assert (page.status_code, refused.status_code, health.status_code) == (503, 503, 503)
    run_id = create(web, f"pipelines/{pipeline_id}/runs", {})
    assert finished_run(web, run_id)["status"] == "passed"


def test_a_burst_of_requests_takes_no_more_connections_than_the_limit(cluster):
    web = cluster.webs[0]
    client = web.api("admin")
    waiting = "SELECT pid FROM pg_locks WHERE NOT granted AND relation = 'auth_user'::regclass"
    with ThreadPoolExecutor(20) as threads, cluster.connect() as blocker:
        blocker.execute("LOCK TABLE auth_user")  # every request reads it
        responses = [threads.submit(client.get, "pipelines") for _ in range(20)]
        wait_until(lambda: len(cluster.rows(waiting)) >= MOST_REQUESTS, "requests to arrive")
        most = max(len(cluster.rows(waiting)) for _ in range(40))
    assert most == MOST_REQUESTS
    assert {response.result().status_code for response in responses} == {200}
