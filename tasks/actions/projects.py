"""The one way to change projects and repos."""

from collections.abc import Collection, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F

from pipelines.actors import Actor, require
from pipelines.agents.actions import EDIT_COMMANDS
from pipelines.agents.models import Agent
from tasks.actions.commands import guarded_repo_fields, holds_commands
from tasks.actions.records import amend, insert
from tasks.models import Project, RepoConfig
from tasks.names import id_from_name


@transaction.atomic
def create_project(actor: Actor, project: Project) -> Project:
    require(actor, "tasks.add_project")
    project.name = project.name or project.id
    project.id = project.id or id_from_name(
        project.name, "project", lambda name: Project.objects.filter(pk=name).exists()
    )
    insert(project)
    _check_agents(project.agent_ids)
    return project


@transaction.atomic
def update_project(actor: Actor, project_id: str, changes: Mapping[str, Any]) -> Project:
    require(actor, "tasks.change_project")
    project = Project.objects.select_for_update(no_key=True).get(pk=project_id)
    listed = set(project.agent_ids)
    amend(actor, project, changes)
    # One that has been deleted since it was listed may stay, or the project would be open to all.
    _check_agents(set(project.agent_ids) - listed)
    return project


def _check_agents(agent_ids: Collection[str]) -> None:
    if unknown := set(agent_ids).difference(Agent.objects.values_list("pk", flat=True)):
        raise ValidationError({"agent_ids": f"There is no agent '{min(unknown)}'."})


def charge_project(project_id: str | None, tokens: int) -> None:
    Project.objects.filter(pk=project_id).update(total_tokens_used=F("total_tokens_used") + tokens)


@transaction.atomic
def delete_project(actor: Actor, project: Project) -> None:
    """Its tasks protect it: a project with a history is archived instead."""
    require(actor, "tasks.delete_project")
    if holds_commands(project):
        require(actor, EDIT_COMMANDS)
    project.delete()


@transaction.atomic
def create_repo(actor: Actor, repo: RepoConfig) -> RepoConfig:
    require(actor, "tasks.add_repoconfig")
    if holds_commands(repo):
        require(actor, EDIT_COMMANDS)
    repo.id = repo.id or id_from_name(
        repo.project_id or "", "repo", lambda name: RepoConfig.objects.filter(pk=name).exists()
    )
    insert(repo)
    return repo


@transaction.atomic
def update_repo(actor: Actor, repo_id: str, changes: Mapping[str, Any]) -> RepoConfig:
    require(actor, "tasks.change_repoconfig")
    repo = RepoConfig.objects.select_for_update(no_key=True).get(pk=repo_id)
    amend(actor, repo, changes, guarded_repo_fields(repo))
    return repo


def delete_repo(actor: Actor, repo: RepoConfig) -> None:
    require(actor, "tasks.delete_repoconfig")
    if holds_commands(repo):
        require(actor, EDIT_COMMANDS)
    repo.delete()
