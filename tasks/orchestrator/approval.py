"""Pushing a task's branch, opening its pull request, and following that to its end."""

from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from tasks import decisions
from tasks.integrations.github import NothingToMergeError, PullRequestState, configured_github
from tasks.integrations.services import ServiceError, TryLaterError
from tasks.orchestrator import questions
from tasks.orchestrator.turn import Turn, paragraphs
from tasks.orchestrator.workspace import Workspace
from tasks.repositories import RepositoryError
from tasks.state_machine import TaskEvent

WAIT_AFTER_A_REFUSAL = timedelta(minutes=5)


def ask_for_approval(turn: Turn) -> None:
    """Safe to repeat: a second push changes nothing, and the pull request is found again."""
    turn.actor = None  # a reviewer does not open the pull request
    try:
        _push_and_open(turn, Workspace(turn))
    except NothingToMergeError as error:
        turn.fire(TaskEvent.VERIFY_FAILED, f"There is nothing to approve: {error}")
    except (RepositoryError, ServiceError) as error:
        turn.wait(_next_try(error), f"The pull request is not open yet. {error}")


def follow_pull_request(turn: Turn) -> None:
    github, url = configured_github(), turn.task.pr_url
    if not (github and github.can_follow(url)):
        with turn.writing():
            turn.wait(None, "An operator must say when the pull request is merged or closed.")
            questions.ask_to_decide(turn.task, decisions.REVIEW_PULL_REQUEST)
        return
    try:
        state = github.state_of(url)
    except ServiceError as error:
        turn.wait(_next_try(error), f"The pull request cannot be followed for now. {error}")
        return
    if state is PullRequestState.MERGED:
        turn.fire(TaskEvent.PR_MERGED)
    elif state is PullRequestState.CLOSED:
        turn.fire(TaskEvent.PR_CLOSED, f"The pull request {url} was closed without being merged.")
    else:
        turn.wait(timezone.now() + settings.GATELINE_PULL_REQUEST_POLL)


def _push_and_open(turn: Turn, workspace: Workspace) -> None:
    task, attempt = turn.task, turn.attempt
    repository, checkout = workspace.repository, workspace.checkout
    remote_url = repository.remote_url() if repository else None
    if repository and not remote_url and not task.lands_with_parent:
        with turn.writing():
            turn.wait(
                None, "It completes once an operator has approved its work and that is merged."
            )
            questions.ask_to_approve_merge(turn.task)
        return
    if not (repository and checkout and remote_url):
        _ask_for_address(turn, "The task has no remote to push to.")
        return
    checkout.push()
    github = configured_github()
    if not (github and github.hosts(remote_url)):
        _ask_for_address(turn, f"The branch {checkout.branch} is pushed.")
        return
    turn.lease.cancel.raise_if_set()
    pull_request = github.open_pull_request(
        remote_url,
        branch=checkout.branch,
        base=repository.default_branch,
        title=task.title,
        body=_description(turn),
        attempt=f"{task.pk} {attempt.started_at.isoformat()}",
    )
    turn.fire(TaskEvent.PR_CREATED, pr_url=pull_request.url)


def _ask_for_address(turn: Turn, cause: str) -> None:
    with turn.writing():
        turn.wait(None, f"{cause} An operator must open the pull request and give its address.")
        questions.ask_to_decide(turn.task, decisions.OPEN_PULL_REQUEST)


def _description(turn: Turn) -> str:
    """Only what people wrote and what was checked: an agent's output stays on this server."""
    task = turn.task
    criteria = "\n".join(f"- {criterion}" for criterion in task.acceptance_criteria)
    checks = "\n".join(f"- {evidence}" for evidence in turn.attempt.evidence.exclude(passed=None))
    return paragraphs(
        task.description,
        criteria and f"Acceptance criteria:\n{criteria}",
        f"Checked:\n{checks}" if checks else "No check has been run on this work.",
        f"Gateline task: {task.pk}",
    )


def _next_try(error: Exception) -> datetime:
    if isinstance(error, TryLaterError):
        return error.retry_at
    return timezone.now() + WAIT_AFTER_A_REFUSAL
