"""Which agents may take a task. The scheduler, the guards and the pages all ask here."""

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from pipelines.agents.models import Agent
from tasks.models.budget import Budget
from tasks.models.projects import Project
from tasks.models.tasks import Task


def agents_for(task: Task) -> QuerySet[Agent]:
    """Whatever their state. The scheduler also passes over those with `takes_tasks` off."""
    agents = task.project.agents()
    return agents.filter(pk=task.requested_agent_id) if task.requested_agent_id else agents


def why_not_eligible(task: Task, agent_id: str) -> str | None:
    """None if `agents_for` would include the agent. Makes no query once the project is loaded."""
    if task.requested_agent_id not in ("", agent_id):
        return f"it asks for the agent '{task.requested_agent_id}'"
    if not task.project.admits(agent_id):
        return f"the agent '{agent_id}' is not among those of the project {task.project}"
    return None


def check_requested_agent(project: Project, agent_id: str) -> None:
    """Only when it is chosen: a task whose agent has gone since must still take other edits."""
    if not agent_id:
        return
    if not Agent.objects.filter(pk=agent_id).exists():
        raise ValidationError({"requested_agent_id": f"There is no agent '{agent_id}'."})
    if not project.admits(agent_id):
        problem = f"The agent '{agent_id}' is not among those of the project {project}."
        raise ValidationError({"requested_agent_id": problem})


def why_not_startable(task: Task) -> str | None:
    """What stops even a person from starting an agent, as a paused or busy project does not."""
    project = task.project
    if project.status == Project.Status.ARCHIVED:
        return f"the project {project} is archived"
    if project.is_over_budget:
        return f"the project {project} has used its budget of {project.budget_limit:,} tokens"
    if (budget := Budget.current()).is_spent:
        return f"the installation has used its budget of {budget.budget_limit:,} tokens"
    return None
