"""Which agents may take a task. The scheduler, the guards and the pages all ask here."""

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
