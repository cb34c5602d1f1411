"""The part of the tick that gives idle agents something to do."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.db.models import Count, Exists, F, Max, OuterRef, Q, QuerySet, Subquery, Sum
from django.utils import timezone

from pipelines.agents.adapters import person_types
from pipelines.agents.models import Agent
from pipelines.graph import STEP_TYPES
from pipelines.runs.family import family_of
from pipelines.runs.models import StepRun
from tasks.actions.locks import lock_task
from tasks.actions.transitions import fire
from tasks.errors import TransitionError
from tasks.guards import free_agents
from tasks.hooks.spending import tokens_of_hooks
from tasks.live import announce_change
from tasks.models import Budget, Project, Task
from tasks.orchestrator.jobs import advance_task
from tasks.orchestrator.models import AWAITS_REVIEWER, Attempt
from tasks.scheduler import Assignment, ProjectLoad, ReadyTask, Snapshot, schedule
from tasks.state_machine import TaskEvent, TaskStatus

MAX_REVIEWS_TRIED = 20


def assign_tasks() -> None:
    for assignment in schedule(take_snapshot()):
        with suppress(TransitionError, Task.DoesNotExist):  # someone else got there first
            _assign(assignment)


def take_snapshot() -> Snapshot:
    """Reads the heads of each project's queues, and so costs the same however long they are."""
    agent_ids = _idle_agent_ids()
    loads = _project_loads(agent_ids) if agent_ids else []
    ready = [ReadyTask(*row) for load in loads for row in _heads_of_queues(load)]
    return Snapshot(projects=loads, ready_tasks=ready, idle_agent_ids=agent_ids)


def assign_reviewers() -> None:
    unreviewed = Attempt.objects.due().filter(AWAITS_REVIEWER)
    agent_ids = _idle_agent_ids()
    projects = Project.objects.filter(pk__in=unreviewed.values("task__project"))
    if not (agent_ids and projects):
        return
    busy = busy_agents()
    for agent_id in agent_ids:
        with_room = [
            project
            for project in projects
            if project.admits(agent_id) and busy[project.pk] < project.max_concurrent_agents
        ]
        others = unreviewed.filter(task__project__in=with_room).exclude(agent_id=agent_id)
        for attempt in others.select_related("task").order_by("pk")[:MAX_REVIEWS_TRIED]:
            if agent_id not in _pipeline_workers(attempt) and _claim_reviewer(attempt, agent_id):
                busy[attempt.task.project_id] += 1
                break


def busy_agents() -> Counter[str]:
    """For each project, the agents that do or review its tasks."""
    held = Agent.objects.exclude(current_task_id=None).values("current_task_id")
    return Counter(Task.objects.filter(pk__in=held).values_list("project_id", flat=True))


def _idle_agent_ids() -> list[str]:
    """Programs before people, and then whoever has been idle longest."""
    is_human = Q(agent_type__in=person_types())
    agents = free_agents().filter(takes_tasks=True).alias(is_human=is_human)
    in_order = agents.order_by("is_human", F("last_heartbeat").asc(nulls_first=True), "id")
    return list(in_order.values_list("id", flat=True))


def _startable() -> QuerySet[Task]:
    held_back = Attempt.objects.filter(holds_task_until__gt=timezone.now())
    ready = Task.objects.filter(status=TaskStatus.READY).not_awaiting_merges()
    return ready.exclude(pk__in=held_back.values("task"))


def _heads_of_queues(load: ProjectLoad) -> QuerySet[Task, tuple[str, str, int, datetime, str]]:
    """A project has one queue of tasks for any agent, and one for each that tasks ask for."""
    queue = _startable().filter(project=load.id).order_by("priority", "created_at").values("pk")
    for_any = queue.filter(requested_agent_id="")[: load.free_slots]
    first_for_agent = Subquery(queue.filter(requested_agent_id=OuterRef("pk"))[:1])
    for_each = free_agents().order_by().values_list(first_for_agent)
    heads = Task.objects.filter(Q(pk__in=for_any) | Q(pk__in=for_each))
    return heads.values_list("id", "project_id", "priority", "created_at", "requested_agent_id")


def _project_loads(agent_ids: list[str]) -> list[ProjectLoad]:
    has_work = Exists(_startable().filter(project=OuterRef("pk")))
    active = Project.objects.filter(has_work, status=Project.Status.ACTIVE)
    projects = [project for project in active if any(map(project.admits, agent_ids))]
    if not projects or Budget.current().is_spent:
        return []
    busy = busy_agents()
    loads = [
        ProjectLoad(
            id=project.pk,
            credit_weight=project.credit_weight,
            max_concurrent_agents=project.max_concurrent_agents,
            agent_ids=frozenset(project.agent_ids),
            budget_limit=project.budget_limit,
            total_tokens_used=project.total_tokens_used,
            busy_agents=busy[project.pk],
        )
        for project in projects
    ]
    rivals = {load.id: load for load in loads if load.free_slots}
    # A project on its own has no share to keep to.
    return _with_recent_use(rivals) if len(rivals) > 1 else list(rivals.values())


def _with_recent_use(loads: dict[str, ProjectLoad]) -> list[ProjectLoad]:
    since = timezone.now() - settings.GATELINE_SHARE_WINDOW
    recent = Attempt.objects.filter(charged_at__gte=since, project__in=list(loads))
    use = recent.values_list("project").annotate(Sum("tokens_used"), Count("pk"))
    for project_id, tokens, starts in use:
        loads[project_id] = replace(loads[project_id], recent_tokens=tokens, recent_starts=starts)
    hooks = tokens_of_hooks(list(loads), since)
    return [replace(load, recent_hook_tokens=hooks[load.id]) for load in loads.values()]


@transaction.atomic
def _assign(assignment: Assignment) -> None:
    task_id, agent_id = assignment
    task = lock_task(task_id)
    if task.project.status != Project.Status.ACTIVE:  # paused since the snapshot
        return
    begin_attempt(fire(None, task_id, TaskEvent.ASSIGNED, agent_id=agent_id))


def begin_attempt(task: Task) -> None:
    """For a task that this transaction has ASSIGNED."""
    assert task.assigned_agent_id
    number = 1 + (task.attempts.aggregate(last=Max("number"))["last"] or 0)
    task.attempts.create(number=number, project_id=task.project_id, agent_id=task.assigned_agent_id)
    advance_task.soon(task.pk)


def _pipeline_workers(attempt: Attempt) -> set[str]:
    """The agents that did the work in its pipeline, as opposed to judging it."""
    if not attempt.run:
        return set()
    judges = [name for name, declared in STEP_TYPES.items() if declared.judges]
    steps = StepRun.objects.filter(run__in=family_of(attempt.run)).exclude(step_type__in=judges)
    answered = steps.values_list("answers", flat=True)
    return {answer["agent_id"] for answers in answered for answer in answers}


@transaction.atomic
def _claim_reviewer(attempt: Attempt, agent_id: str) -> bool:
    task = attempt.task
    unmoved = Task.objects.select_for_update(no_key=True).filter(pk=task.pk, fence=task.fence)
    if not unmoved.exists():
        return False
    claimed = (
        free_agents()
        .filter(pk=agent_id)
        .update(
            state=Agent.State.BUSY,
            current_task_id=task.pk,
            repo_id=task.repo_id,
            session_tokens_used=0,
        )
    )
    if claimed:
        attempt.store(reviewer_id=agent_id, waiting_for="")
        announce_change(task.pk, task.status)
        advance_task.soon(task.pk)
    return bool(claimed)
