"""What must be true afterwards. Each function yields the ways in which it is not."""

import json
from collections import Counter
from itertools import groupby, pairwise

import networkx

from tasks.state_machine import VALID_TASK_TRANSITIONS

HOLDING_AN_AGENT = {"ASSIGNED", "IN_PROGRESS", "WAITING_INPUT"}


def lost_edits(acknowledged, log):
    stored = {json.loads(edit.key): edit.revision for edit in log}
    for edit_id, revision in acknowledged.items():
        if stored.get(edit_id) != revision:
            yield f"Edit {edit_id}, acknowledged as revision {revision}, is not in the log as that."
    for before, after in pairwise(log):
        if after.revision != before.revision + 1:
            yield f"The edit log jumps from revision {before.revision} to {after.revision}."


def unsound_draft(step_ids, log, document):
    """Replays the log with none of the product's code, looking for a cycle at each revision."""
    graph = networkx.DiGraph()
    graph.add_nodes_from((step_id, {"name": step_id}) for step_id in step_ids)
    for edit in log:
        for op in edit.ops:
            _replay(graph, op)
        if not networkx.is_directed_acyclic_graph(graph):
            yield f"Revision {edit.revision} stored a cycle."
    names = {step["id"]: step["name"] for step in document["steps"]}
    edges = {(edge["source_step_id"], edge["target_step_id"]) for edge in document["edges"]}
    if (names, edges) != (dict(graph.nodes(data="name")), set(graph.edges)):
        yield "The stored draft is not what its edits add up to."


def _replay(graph, op):
    match op["op"]:
        case "add_step":
            graph.add_node(op["step"]["id"], name=op["step"]["name"])
        case "update_step":
            graph.nodes[op["id"]]["name"] = op["changes"]["name"]
        case "remove_step":
            graph.remove_node(op["id"])
        case "add_edge":
            graph.add_edge(op["edge"]["source_step_id"], op["edge"]["target_step_id"])


def lost_records(kind, acknowledged, stored):
    for record in set(acknowledged) - set(stored):
        yield f"The {kind} {record} was acknowledged and is gone."


def dependency_cycles(dependencies):
    if not networkx.is_directed_acyclic_graph(networkx.DiGraph(dependencies)):
        yield "The tasks' dependencies have a cycle."


def illegal_transitions(status_of_task, transitions):
    reached = dict.fromkeys(status_of_task, "DEFINED")
    for each in transitions:
        allowed = VALID_TASK_TRANSITIONS.get((reached[each.task_id], each.event))
        if (each.from_status, each.to_status) != (reached[each.task_id], allowed):
            yield (
                f"{each.task_id}, being {reached[each.task_id]}, went from {each.from_status} "
                f"to {each.to_status} by {each.event}."
            )
        reached[each.task_id] = each.to_status
    for task_id, status in status_of_task.items():
        if status != reached[task_id]:
            yield f"{task_id} is {status}, but its history ends at {reached[task_id]}."


def double_assignments(transitions):
    holder_of = {}
    for each in transitions:
        if each.event == "ASSIGNED":
            if each.task_id in holder_of or each.agent_id in holder_of.values():
                yield f"{each.task_id} went to {each.agent_id} while one of them was taken."
            holder_of[each.task_id] = each.agent_id
        elif each.to_status not in HOLDING_AN_AGENT:
            holder_of.pop(each.task_id, None)


def faulty_work(notes_of_work, finished):
    """From what the agents' own processes wrote down."""
    for name, notes in notes_of_work.items():
        if "twice" in notes:
            yield f"Two processes worked on {name} at once."
    for name in finished:
        if "finished" not in notes_of_work.get(name, []):
            yield f"{name} counts as done, but no agent finished it."


def broken_families(runs, steps):
    """Of runs that have ended: nothing below them goes on, and nothing is missing or doubled."""
    ended = {run.id: run for run in runs if run.finished_at}
    children = Counter((run.parent_id, run.parent_step_number) for run in runs)
    turns = Counter((step.run_id, step.step_id, step.round) for step in steps)
    counts = Counter(step.run_id for step in steps)
    for run in runs:
        if run.parent_id in ended and not run.finished_at:
            yield f"Run {run.id} has outlived its parent."
        if run.finished_at and counts[run.id] != run.step_count:
            yield f"Run {run.id} has {counts[run.id]} of its {run.step_count} steps."
    for step in steps:
        name = f"Step {step.step_id} of run {step.run_id}"
        if step.run_id in ended and not step.finished_at:
            yield f"{name} has outlived its run."
        if turns[step.run_id, step.step_id, step.round] > 1:
            yield f"{name} ran twice in one round."
        made = children[step.run_id, step.number]
        if step.status == "passed" and made != (step.child_count or 0):
            yield f"{name} passed with {made} of its {step.child_count} runs."


def overlapping_ticks(ticks):
    for (_, ended, pid), (began, _, next_pid) in pairwise(ticks):
        if began < ended:
            yield f"Processes {pid} and {next_pid} ticked at the same time."


def handovers(ticks):
    return len(list(groupby(pid for _, _, pid in ticks))) - 1
