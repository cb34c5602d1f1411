"""The checks that chaos relies on must be able to fail."""

import json
from types import SimpleNamespace as Row

from tests.chaos import invariants
from tests.support.pipelines import add_edge, edge


def logged(revision, *ops):
    return Row(key=json.dumps(f"edit-{revision}"), revision=revision, ops=ops)


def moved(task_id, from_status, event, to_status, agent_id=""):
    return Row(**locals())


def draft(*edges):
    return {"steps": [{"id": name, "name": name} for name in "ab"], "edges": edges}


def test_an_acknowledged_edit_must_be_in_a_log_without_gaps():
    assert not list(invariants.lost_edits({"edit-1": 1}, [logged(1), logged(2)]))
    assert list(invariants.lost_edits({"edit-3": 3}, [logged(1), logged(2)]))
    assert list(invariants.lost_edits({"edit-1": 2}, [logged(1), logged(2)]))
    assert list(invariants.lost_edits({}, [logged(1), logged(3)]))


def test_a_draft_must_match_its_log():
    log = [logged(1, add_edge("a", "b"))]
    assert not list(invariants.unsound_draft("ab", log, draft(edge("a", "b"))))
    assert list(invariants.unsound_draft("ab", log, draft()))


def test_a_cycle_is_found_at_its_revision():
    log = [logged(1, add_edge("a", "b")), logged(2, add_edge("b", "a"))]
    found = invariants.unsound_draft("ab", log, draft(edge("a", "b"), edge("b", "a")))
    assert list(found) == ["Revision 2 stored a cycle."]
    assert list(invariants.dependency_cycles([("a", "b"), ("b", "a")]))


def test_a_history_must_follow_the_table_to_the_present_status():
    ready = moved("t", "DEFINED", "DEPS_MET", "READY")
    leap = moved("t", "READY", "VERIFY_PASSED", "COMPLETED")
    assert not list(invariants.illegal_transitions({"t": "READY"}, [ready]))
    assert list(invariants.illegal_transitions({"t": "READY"}, [ready, ready]))
    assert list(invariants.illegal_transitions({"t": "COMPLETED"}, [ready, leap]))
    assert list(invariants.illegal_transitions({"t": "COMPLETED"}, [ready]))


def test_neither_a_task_nor_an_agent_may_be_held_twice():
    def assigned(task_id, agent_id):
        return moved(task_id, "READY", "ASSIGNED", "ASSIGNED", agent_id)

    freed = moved("t", "ASSIGNED", "RECOVERY", "READY")
    assert not list(invariants.double_assignments([assigned("t", "x"), freed, assigned("u", "x")]))
    assert list(invariants.double_assignments([assigned("t", "x"), assigned("u", "x")]))
    assert list(invariants.double_assignments([assigned("t", "x"), assigned("t", "y")]))


def test_work_must_be_done_by_one_process_and_to_its_end():
    assert not list(invariants.faulty_work({"t": ["began", "began", "finished"]}, ["t"]))
    assert list(invariants.faulty_work({"t": ["began", "twice", "began", "finished"]}, ["t"]))
    assert list(invariants.faulty_work({"t": ["began"]}, ["t"]))


def test_a_family_must_end_whole():
    def problems(child=None, call=None, copies=1):
        ended = {"finished_at": 1, "status": "passed"}
        top = Row(id="top", parent_id=None, parent_step_number=None, step_count=1, **ended)
        called = {"id": "child", "parent_id": "top", "parent_step_number": 1, "step_count": 0}
        step = {"run_id": "top", "number": 1, "step_id": "c", "round": 1, "child_count": 1}
        runs = [top, Row(**called | ended | (child or {}))]
        return list(invariants.broken_families(runs, [Row(**step | ended | (call or {}))] * copies))

    assert not problems()
    assert problems(child={"finished_at": None}) == ["Run child has outlived its parent."]
    assert problems(call={"finished_at": None}) == ["Step c of run top has outlived its run."]
    assert problems(call={"child_count": 2}) == ["Step c of run top passed with 1 of its 2 runs."]
    assert problems(copies=2)[:2] == [
        "Run top has 2 of its 1 steps.",
        "Step c of run top ran twice in one round.",
    ]


def test_ticks_must_not_overlap():
    assert not list(invariants.overlapping_ticks([(0, 1, 7), (1, 2, 8)]))
    assert list(invariants.overlapping_ticks([(0, 1, 7), (0.5, 2, 8)]))
