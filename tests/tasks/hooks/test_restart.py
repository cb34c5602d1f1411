from tests.support.server import wait_until
from tests.tasks.hooks.records import FOLLOW_UP, command, on


def test_events_outlive_a_killed_server_and_act_once(own_server, tmp_path):
    def post(route, **body):
        return own_server.api("admin").post(route, json=body).raise_for_status()

    def get(route):
        return own_server.api("admin").get(route).json()["results"]

    post("projects", id="night", name="Night")
    post(
        "hooks",
        id="slow",
        name="Slow",
        project_id="night",
        trigger=on("task_created"),
        cooldown_seconds=0,
        context_steps=[command("[ -e begun ] || { touch begun; sleep 300; }", cwd=str(tmp_path))],
        actions=[FOLLOW_UP | {"title": "After {{event.title}}"}],
    )
    for title in ("one", "two"):
        post("tasks", project_id="night", title=title)
    wait_until((tmp_path / "begun").exists, "the first run")
    own_server.kill()
    own_server.start()

    wait_until(lambda: sum(run["skip_count"] for run in get("hooks/slow/runs")) == 2, "the skips")
    statuses = [run["status"] for run in get("hooks/slow/runs")]
    assert statuses == ["skipped", "completed", "completed"]
    titles = sorted(task["title"] for task in get("tasks?project_id=night"))
    assert titles == ["After one", "After two", "one", "two"]
