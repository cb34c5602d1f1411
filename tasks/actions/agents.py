"""Keeps each agent's state in step with the task that it holds."""

from django.db import transaction
from django.db.models import Case, QuerySet, Value, When

from pipelines.actors import Actor, require
from pipelines.agents.models import Agent
from pipelines.errors import ConflictError
from tasks.models import Task
from tasks.state_machine import TaskStatus

TRANSITION_TASK = "tasks.transition_task"

_STATE_WHILE = {
    TaskStatus.ASSIGNED: Agent.State.STARTING,
    TaskStatus.IN_PROGRESS: Agent.State.BUSY,
    TaskStatus.WAITING_INPUT: Agent.State.PAUSED,
}


def free_agents() -> QuerySet[Agent]:
    return Agent.objects.filter(state=Agent.State.IDLE, current_task_id=None)


def claim_agent(task: Task) -> None:
    Agent.objects.filter(pk=task.assigned_agent_id).update(
        current_task_id=task.pk, repo_id=task.repo_id, session_tokens_used=0
    )


def follow_task(task: Task) -> None:
    if state := _STATE_WHILE.get(task.state):
        Agent.objects.filter(current_task_id=task.pk).update(state=_unless_in_error(state))
    else:
        release_agent(task.pk)


def release_agent(task_id: str) -> None:
    Agent.objects.filter(current_task_id=task_id).update(
        state=_unless_in_error(Agent.State.IDLE),
        current_task_id=None,
        repo_id=None,
        checkout_path="",
        pid=None,
    )


@transaction.atomic
def reset_agent(actor: Actor, agent_id: str) -> Agent:
    """Takes an agent out of ERROR, where it stays until someone has dealt with the cause."""
    require(actor, TRANSITION_TASK)
    agent = Agent.objects.select_for_update(no_key=True).filter(pk=agent_id).first()
    if agent is None:
        raise Agent.DoesNotExist(f"There is no agent '{agent_id}'.")
    if agent.state != Agent.State.ERROR:
        raise ConflictError(f"The agent '{agent_id}' is {agent.state}, so it needs no reset.")
    task = Task.objects.filter(pk=agent.current_task_id).first()
    # An agent that reviews a task holds it too, though it is not the one assigned.
    agent.state = _STATE_WHILE.get(task.state, Agent.State.BUSY) if task else Agent.State.IDLE
    agent.save(update_fields=["state"])
    return agent


def _unless_in_error(state: Agent.State) -> Case:
    error = Agent.State.ERROR
    return Case(When(state=error, then=Value(error.value)), default=Value(state.value))
