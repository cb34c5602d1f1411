"""A backup holds only the database, and yet the files that `plan_source` names come back."""

import json
from pathlib import Path

from tests.support.backups import succeed
from tests.support.server import Server, wait_until

PLAN = json.dumps({"plan": [{"id": "a", "title": "Walls"}]})


def subtasks(server):
    return server.api().get("tasks", params={"parent_task_id": "shed"}).json()["results"]


def test_a_plan_comes_back_in_another_data_folder(tmp_path):
    with Server(tmp_path / "original") as original:
        post = original.api("admin").post
        planner = {"command": ["sh", "-c", f"grep -q Walls || echo '{PLAN}'"]}
        post("agents", json={"id": "planner", "agent_type": "command", "config": planner})
        post("projects", json={"id": "yard"})
        post("tasks", json={"id": "shed", "project_id": "yard", "title": "Shed"})
        (before,) = wait_until(lambda: subtasks(original), "the plan")
        succeed(original, "backup", tmp_path / "backup")

    restored = Server(tmp_path / "restored", arguments=["--no-worker"])
    succeed(restored, "restore", tmp_path / "backup")
    restored.tokens = original.tokens
    with restored:
        (after,) = subtasks(restored)
    plan = Path(after["plan_source"])
    assert plan.parent == restored.home / "plans"
    assert plan.read_text() == Path(before["plan_source"]).read_text()
