"""With the real threads of the worker, and programs that are really running."""

from datetime import timedelta
from pathlib import Path

import psutil
import pytest
from django.utils import timezone

from pipelines.agents.models import Agent
from pipelines.background.worker import working
from tasks.actions.editing import delete_task
from tasks.actions.transitions import fire
from tasks.orchestrator.models import AbandonedCheckout
from tasks.orchestrator.watchdog import time_out_silent_agents
from tests.support.background import work_until_idle
from tests.support.git import files_on, git
from tests.support.server import wait_until
from tests.tasks.orchestrator.agents import events, fresh
from tests.tasks.records import make_task


def fall_silent():
    Agent.objects.update(last_heartbeat=timezone.now() - timedelta(hours=1))


@pytest.fixture
def at_work(transactional_db, hire, repo):
    agent = hire("""
        if call == 1:
            Path('draft.txt').write_text('Half done')
            for line in range(30):
                print(line, flush=True)
                time.sleep(0.005)
            hang()
    """)
    task = make_task(repo=repo)
    with working():
        wait_until(task.attempts.filter(output__endswith="29\nworking\n").exists, "the live output")
        yield task, agent, agent.calls[0]["pid"]


def test_the_agents_record_is_true_and_stop_ends_its_process(at_work):
    task, agent, pid = at_work
    record = agent.record
    assert (record.state, record.current_task_id, record.pid) == ("BUSY", task.pk, pid)
    assert (record.repo_id, record.checkout_path) == ("shop", agent.contexts[0]["checkout_path"])
    assert record.last_heartbeat > fresh(task).status_changed_at

    fire(None, task.pk, "ADMIN_STOP")
    wait_until(lambda: not psutil.pid_exists(pid))
    fire(None, task.pk, "ADMIN_RESTART")
    wait_until(lambda: fresh(task).status == "COMPLETED")
    assert "AGENT_FAILED" not in events(task)


def test_a_silent_agent_is_timed_out_and_ended(at_work):
    task, agent, pid = at_work
    fall_silent()
    wait_until(lambda: not psutil.pid_exists(pid))
    assert (events(task)[-1], agent.record.state) == ("TIMEOUT", "IDLE")


def test_deleting_a_task_ends_its_process_and_removes_its_worktree(at_work, repo):
    task, agent, pid = at_work
    delete_task(None, task.pk)
    wait_until(lambda: not AbandonedCheckout.objects.exists())
    assert (psutil.pid_exists(pid), agent.record.state) == (False, "IDLE")
    assert not Path(agent.contexts[0]["checkout_path"]).exists()
    kept = git(repo.source_path, "for-each-ref", "--format=%(refname)", "refs/gateline/leftovers")
    assert "draft.txt" in files_on(repo.source_path, kept)


def test_silence_during_an_outage_is_recovered_rather_than_timed_out(hire, crashing):
    hire()
    task = make_task()
    with crashing("before", "tasks.orchestrator.doing._take_output"):
        work_until_idle()
    fall_silent()
    time_out_silent_agents()
    work_until_idle()
    assert (fresh(task).status, "RECOVERY" in events(task)) == ("COMPLETED", True)
