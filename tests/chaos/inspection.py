"""Reading the cluster's state for the invariants."""

import json
import re
from collections import Counter

from tests.chaos import invariants
from tests.chaos.clients import STEP_IDS
from tests.support.git import files_on, git
from tests.support.pipelines import update_step

# Unlike the editors' own catching up, which comes with a heartbeat.
SECONDS_TO_HEAR_AT_ONCE = 5

_UNFINISHED = """
    SELECT id || ' is ' || status AS what FROM tasks_task
        WHERE project_id = 'chaos' AND status != 'COMPLETED'
    UNION ALL SELECT 'run ' || id || ' is ' || status FROM runs_run WHERE finished_at IS NULL
    UNION ALL SELECT id || ' is ' || state FROM agents_agent WHERE state != 'IDLE'
    UNION ALL SELECT task_id || ' is ' || state || '. ' || reason FROM tasks_merge
        WHERE state != 'MERGED'
    UNION ALL SELECT key || ' is still leased' FROM background_leaserecord WHERE key != 'tick'
"""


def unfinished(cluster):
    return [what for (what,) in cluster.rows(_UNFINISHED)]


def check_edits(cluster, editors):
    for pipeline_id in {editor.pipeline_id for editor in editors}:
        log = cluster.rows(
            "SELECT key, revision, ops::json FROM pipelines_edit "
            "WHERE pipeline_id = %s ORDER BY revision",
            pipeline_id,
        )
        for editor in editors:
            if editor.pipeline_id == pipeline_id:
                yield from invariants.lost_edits(editor.acknowledged, log)
        for web in cluster.webs:  # each has a copy in memory
            document = web.api().get(f"pipelines/{pipeline_id}").json()
            yield from invariants.unsound_draft(STEP_IDS, log, document)


def check_tasks(cluster, operator, work_folder):
    statuses = dict(cluster.rows("SELECT id, status FROM tasks_task"))
    transitions = cluster.rows("SELECT * FROM tasks_transition ORDER BY id")
    links = [
        tuple(row) for row in cluster.rows("SELECT task_id, depends_on_id FROM tasks_dependency")
    ]
    runs = cluster.rows(
        "SELECT id::text, input, status, error FROM runs_run WHERE owner = '' AND parent_id IS NULL"
    )
    notes = {path.name: path.read_text().split() for path in work_folder.iterdir()}
    finished = [task_id for task_id in operator.task_ids if statuses.get(task_id) == "COMPLETED"]
    finished += [run.input for run in runs if run.status == "passed"]

    yield from invariants.lost_records("task", operator.task_ids, statuses)
    yield from invariants.lost_records("dependency", operator.dependencies, links)
    yield from invariants.lost_records("run", operator.run_ids, [run.id for run in runs])
    yield from invariants.dependency_cycles(links)
    yield from invariants.illegal_transitions(statuses, transitions)
    yield from invariants.double_assignments(transitions)
    yield from invariants.faulty_work(notes, finished)
    for run in runs:
        if run.status != "passed":
            yield f"{run.input}, whose steps all pass, is {run.status}. {run.error}"


def check_families(cluster):
    runs = cluster.rows(
        "SELECT id, parent_id, parent_step_number, status, step_count, finished_at FROM runs_run"
    )
    steps = cluster.rows(
        "SELECT run_id, number, step_id, round, status, child_count, finished_at FROM runs_steprun"
    )
    yield from invariants.broken_families(runs, steps)


def check_merges(cluster, repository):
    done = cluster.rows(
        "SELECT id FROM tasks_task WHERE status = 'COMPLETED' AND repo_id = 'chaos'"
    )
    yield from invariants.lost_records(
        "work of", [task.id for task in done], files_on(repository, "main")
    )
    if changes := git(repository, "status", "--porcelain"):
        yield f"The linked folder does not match its branch: {changes}"


def check_processes(cluster, pipeline_id):
    yield from invariants.overlapping_ticks(cluster.ticks())
    for process in cluster.processes:
        if not process.is_running:
            yield f"A process ended by itself: {process.log[-2000:]}"
    for watched, edited in (cluster.webs, cluster.webs[::-1]):
        if not any(_hears_at_once(watched, edited, pipeline_id) for _ in range(3)):
            yield "A server no longer hears of the other's edits through Redis."


def _hears_at_once(watched, edited, pipeline_id):
    path = f"/ws/pipelines/{pipeline_id}"
    with watched.socket(path) as watcher, edited.socket(path) as editor:
        revision = json.loads(watcher.recv())["revision"]
        ops = [update_step(STEP_IDS[0], name="Last")]
        editor.send(json.dumps({"type": "edit", "id": f"last-{revision}", "ops": ops}))
        try:
            return json.loads(watcher.recv(SECONDS_TO_HEAR_AT_ONCE))["type"] == "applied"
        except TimeoutError:
            return False


def odd_log_lines(cluster):
    """Errors that no fault explains. They are worth a look, even when no harm came of them."""
    logs = "".join(path.read_text() for path in cluster.home.glob("*.log"))
    errors = re.findall(r"^[\w.]+(?:Error|Exception)\b.*|deadlock detected", logs, re.MULTILINE)
    return Counter(line[:150] for line in errors if "Connection" not in line)


def totals(cluster, clients):
    def count(rows):
        return cluster.rows(f"SELECT count(*) AS number FROM {rows}")[0].number

    return {
        **sum((client.counts for client in clients), Counter()),
        "tasks completed": count("tasks_task WHERE project_id = 'chaos' AND status = 'COMPLETED'"),
        "tasks merged": count("tasks_merge WHERE state = 'MERGED'"),
        "transitions": count("tasks_transition"),
        "tasks recovered": count("tasks_transition WHERE event = 'RECOVERY'"),
        "runs passed": count("runs_run WHERE status = 'passed'"),
        "called runs": count("runs_run WHERE parent_id IS NOT NULL"),
        "steps in branches": count("runs_steprun WHERE branch IS NOT NULL"),
        "steps taken up again": count("runs_steprun WHERE attempts > 1"),
        "ticks": len(cluster.ticks()),
        "handovers of the tick": invariants.handovers(cluster.ticks()),
    }
