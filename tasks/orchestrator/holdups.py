"""Why a task is not moving, where there is more to it than its status says."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property

from django.db.models.functions import Coalesce
from django.utils import timezone

from pipelines.agents.models import Agent
from pipelines.background.ticks import is_ticking
from pipelines.runs.models import Question
from tasks.models import Budget, Dependency, Merge, Project, Task
from tasks.models.eligibility import why_not_eligible
from tasks.orchestrator.models import Attempt
from tasks.orchestrator.staffing import busy_agents
from tasks.state_machine import TaskStatus

MAX_AGENTS_NAMED = 10
NO_WORKER = "No process is doing background work. Start a server without --no-worker."

_NOT_STARTED = (TaskStatus.DEFINED, TaskStatus.READY)
_OUT_OF_OUR_HANDS = (TaskStatus.DEFINED, TaskStatus.BLOCKED, TaskStatus.COMPLETED)


class Holdups:
    """Explains some tasks, such as a board of them. Each query is made at most once for all."""

    def __init__(self, tasks: Iterable[Task], current_attempts: Iterable[Attempt]) -> None:
        self._task_ids = [task.pk for task in tasks]
        self._attempts = {attempt.task_id: attempt for attempt in current_attempts}

    def of(self, task: Task) -> str:
        """One or two sentences, or "" when nothing is in the way."""
        if task.state in _NOT_STARTED and (merging := self._awaited_merges.get(task.pk)):
            return f"It waits for {merging} to be merged."
        if task.state in _OUT_OF_OUR_HANDS:
            return ""
        if task.driven_by_hand:
            return "It is driven by hand, so Gateline runs no agent and no test for it."
        attempt = self._attempts.get(task.pk)
        if task.state is TaskStatus.READY:
            usual = "It waits for its turn with a free agent."
            reason = self._why_not_started(task, attempt)
        else:
            usual = ""
            reason = self._why_not_moving(task, attempt) if attempt else ""
        return reason or (usual if self._is_ticking else NO_WORKER)

    def _why_not_started(self, task: Task, attempt: Attempt | None) -> str:
        project = task.project
        if project.status != Project.Status.ACTIVE:
            return f"The project {project} is {project.status.lower()}, so it starts nothing new."
        if project.is_over_budget:
            return f"The project {project} has used its budget of {project.budget_limit:,} tokens."
        if self._budget.is_spent:
            return f"The installation has used its budget of {self._budget.budget_limit:,} tokens."
        if attempt and attempt.holds_task_until and attempt.holds_task_until > timezone.now():
            when = _local(attempt.holds_task_until, "%H:%M:%S %Z")
            return f"It could not start. The next try is at {when}."
        if task.requested_agent_id:
            lack = self._why_not_the_requested_agent(task)
        else:
            lack = _why_none_of(self._agents_of(project), "agent", project)
        limit = project.max_concurrent_agents
        if not lack and self._busy_agents[project.pk] >= limit:
            return f"The project {project} is at its limit of agents ({limit})."
        return lack

    def _why_not_the_requested_agent(self, task: Task) -> str:
        agent = self._agents.get(task.requested_agent_id)
        if agent is None:
            trouble = "no longer exists"
        elif why_not_eligible(task, agent.pk):
            trouble = f"is not among those of the project {task.project}"
        elif not agent.takes_tasks:
            trouble = "takes no tasks"
        elif agent.state == Agent.State.ERROR:
            trouble = "is in ERROR until it is reset"
        elif agent.paused_until:
            trouble = f"has reached a limit, and is paused until {_local(agent.paused_until)}"
        elif agent.current_task_id:
            trouble = f"is busy with {agent.current_task_id}"
        else:
            return ""
        return f"It asks for the agent {task.requested_agent_id}, which {trouble}."

    def _why_not_moving(self, task: Task, attempt: Attempt) -> str:
        is_verifying = task.state is TaskStatus.VERIFYING
        if is_verifying and task.pk in self._awaiting_subtasks:
            return "It will be verified once the subtasks of its plan are completed."
        if attempt.question_id and (agent_id := self._asked_agents.get(attempt.question_id)):
            return f"It waits in the inbox for a person, as the agent {agent_id}."
        if attempt.run_id and attempt.run_id in self._runs_awaiting_a_person:
            return "Its run waits for a person. Answer on its page, on the canvas or in the inbox."
        if attempt.reviewer_id and not attempt.call_failures:
            return f"The agent {attempt.reviewer_id} is reviewing the work."
        needs_reviewer = (
            is_verifying
            and task.verification_type == Task.VerificationType.QA_AGENT
            and not (attempt.is_verified or attempt.reviewer_id)
        )
        if needs_reviewer and not attempt.waiting_for:
            others = [each for each in self._agents_of(task.project) if each.pk != attempt.agent_id]
            lack = _why_none_of(others, "second agent", task.project)
            return lack or "It waits for a free agent that had no part in the work to review it."
        return attempt.waiting_for

    def _agents_of(self, project: Project) -> list[Agent]:
        agents = self._agents.values()
        return [agent for agent in agents if agent.takes_tasks and project.admits(agent.pk)]

    @cached_property
    def _agents(self) -> dict[str, Agent]:
        return Agent.objects.only(
            "takes_tasks", "state", "paused_until", "current_task_id"
        ).in_bulk()

    @cached_property
    def _busy_agents(self) -> Counter[str]:
        return busy_agents()

    @cached_property
    def _budget(self) -> Budget:
        return Budget.current()

    @cached_property
    def _is_ticking(self) -> bool:
        return is_ticking()

    @cached_property
    def _awaited_merges(self) -> dict[str, str]:
        """For each task, one of its dependencies whose merge it waits for."""
        awaited = Merge.objects.holding_up_dependants().values("task")
        links = Dependency.objects.filter(task__in=self._task_ids, depends_on__in=awaited)
        return dict(links.order_by("-depends_on").values_list("task", "depends_on"))

    @cached_property
    def _awaiting_subtasks(self) -> set[str | None]:
        planned = Task.objects.filter(parent_task__in=self._task_ids, is_plan_subtask=True)
        unfinished = planned.exclude(status=TaskStatus.COMPLETED)
        return set(unfinished.values_list("parent_task", flat=True))

    @cached_property
    def _asked_agents(self) -> dict[int, str]:
        """By the id of the open question in which a person stands in for that agent."""
        ids = [attempt.question_id for attempt in self._attempts.values() if attempt.question_id]
        return dict(Question.objects.open().filter(pk__in=ids).values_list("pk", "agent_id"))

    @cached_property
    def _runs_awaiting_a_person(self) -> set[object]:
        ids = [attempt.run_id for attempt in self._attempts.values() if attempt.run_id]
        questions = Question.objects.open().annotate(root=Coalesce("run__top", "run"))
        return set(questions.filter(root__in=ids).values_list("root", flat=True))


def _why_none_of(agents: Sequence[Agent], wanted: str, project: Project) -> str:
    """Empty if one of them will be free in time."""
    working = [agent for agent in agents if agent.state != Agent.State.ERROR]
    pauses = [(agent.paused_until, agent.pk) for agent in working if agent.paused_until]
    if len(pauses) < len(working):
        return ""
    if pauses:
        until, agent_id = min(pauses)
        return f"The agent {agent_id} has reached a limit, and is paused until {_local(until)}."
    whose = f" of the project {project}" if project.agent_ids else ""
    if broken := ", ".join(agent.pk for agent in agents[:MAX_AGENTS_NAMED]):
        return (
            f"Every {wanted}{whose} that takes tasks is in ERROR ({broken}). Mend one and reset it."
        )
    remedy = "Choose one on the project's page" if project.agent_ids else "Add one under Agents"
    return f"There is no {wanted}{whose} that takes tasks. {remedy}."


def _local(moment: datetime, form: str = "%Y-%m-%d %H:%M:%S %Z") -> str:
    return timezone.localtime(moment).strftime(form)
