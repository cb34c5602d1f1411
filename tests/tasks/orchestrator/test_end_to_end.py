import psutil

from tests.support.git import files_on, git, make_repository
from tests.support.server import wait_until
from tests.tasks.orchestrator.agents import ScriptedAgent

BUILDER = """
    if task_id == 'walls' and not context['gate_feedback']:
        sys.exit('Out of bricks')
    if task_id == 'door' and not context.get('reply'):
        report(question='Which colour?')
    if task_id == 'roof' and call == 1:
        hang()
    Path(f'{task_id}.txt').write_text(context.get('reply') or 'built')
    report(summary='Built', tokens_used=10)
"""
NEEDS = {
    "floor": [],
    "walls": ["floor"],
    "door": ["floor"],
    "roof": ["walls", "door"],
    "paint": ["roof"],
}


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_five_tasks_complete_through_a_failure_a_question_and_a_kill(own_server, tmp_path):
    folder = make_repository(tmp_path / "shed")
    (folder / "README.md").write_text("Not committed")
    builder = ScriptedAgent(tmp_path, BUILDER)
    api = own_server.api("admin")

    def post(path, **body):
        api.post(path, json=body).raise_for_status()

    def status(task_id):
        return api.get(f"tasks/{task_id}").json()["status"]

    def listed(path, field):
        return [row[field] for row in api.get(path).json()["results"]]

    post("agents", **builder.fields)
    post("projects", id="shed", name="Shed")
    post("repos", id="shed", project_id="shed", source_type="LINK", source_path=str(folder))
    for name, needs in NEEDS.items():
        tests = [f"test -f {part}.txt" for part in [*needs, name]]
        fields = {"project_id": "shed", "repo_id": "shed", "test_commands": tests}
        post("tasks", id=name, title=f"Build the {name}", depends_on=needs, **fields)

    wait_until(lambda: status("door") == "WAITING_INPUT", "the question")
    post("tasks/door/transitions", event="HUMAN_REPLIED", reply="green")

    wait_until(lambda: listed("tasks/roof/attempts", "output") == ["working\n"], "the roof")
    orphan = psutil.Process(builder.calls[-1]["pid"])
    own_server.kill()
    assert not has_ended(orphan)
    own_server.start()

    wait_until(lambda: status("paint") == "COMPLETED", "the last task")
    assert has_ended(orphan)
    assert {status(name) for name in NEEDS} == {"COMPLETED"}
    assert listed("tasks/walls/attempts", "ended_by") == ["AGENT_FAILED", "VERIFY_PASSED"]
    assert listed("tasks/roof/attempts", "ended_by") == ["RECOVERY", "VERIFY_PASSED"]
    assert len(builder.calls) == 8
    assert {*files_on(folder, "gateline/paint")} == {"README.md", *(f"{n}.txt" for n in NEEDS)}
    assert git(folder, "show", "gateline/paint:door.txt") == "green"
    assert (files_on(folder, "main"), git(folder, "status", "--short")) == (
        ["README.md"],
        "M README.md",
    )
    assert api.get("projects/shed").json()["total_tokens_used"] == 50
    assert "Traceback" not in own_server.log
