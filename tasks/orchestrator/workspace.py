"""Where a task's work happens: its worktree, or a plain folder if it has no repo."""

from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db.models import QuerySet

from pipelines.background.leases import Lease
from tasks.actions.editing import update_task
from tasks.integrations.github import configured_github
from tasks.models import RepoConfig, Task
from tasks.orchestrator.changes import record_change
from tasks.orchestrator.models import AbandonedCheckout
from tasks.orchestrator.plans import lineage
from tasks.orchestrator.turn import Turn
from tasks.repositories import Checkout, Dependency, Repository, RepositoryError
from tasks.repositories.names import folder_name
from tasks.state_machine import TaskEvent, TaskStatus

GIT_TIMEOUT = timedelta(minutes=15)


class Workspace:
    """Its constructor and methods raise RepositoryError. Call none in a transaction."""

    def __init__(self, turn: Turn) -> None:
        self._turn = turn
        task = turn.task
        self.repository = repository_of(task.repo) if task.repo else None
        self.checkout = self.repository and Checkout(
            self.repository, task.pk, task.branch_name or None, turn.lease.supervision(GIT_TIMEOUT)
        )

    def prepare(self, configured_folder: str | None = None) -> Path:
        """Makes the folder, with all the work that the task builds on."""
        turn = self._turn
        if self.checkout:
            self._name_branch(self.checkout)
            folder = self.checkout.prepare(_foundations(turn.task))
        else:
            folder = Path(configured_folder) if configured_folder else self._make_plain_folder()
        turn.store(folder=str(folder))
        return folder

    def commit(self) -> None:
        if checkout := self.checkout:
            checkout.commit(self._turn.task.title)
            record_change(self._turn, checkout)

    def reopen(self) -> Path:
        """The finished work, with that of its subtasks, ready to be checked."""
        turn = self._turn
        folder = Path(turn.attempt.folder) if turn.attempt.folder else None
        if not self.checkout:
            return folder if folder and folder.is_dir() else self.prepare()
        self.tidy()  # an earlier check may have been interrupted
        is_whole = turn.attempt.commit and not turn.task.subtasks.exists()
        if not (is_whole and self.checkout.path.is_dir()):
            self.prepare()
            self.commit()
        return self.checkout.path

    def tidy(self) -> None:
        """What tests and reviewers leave behind must not pass for the agent's work."""
        if self.checkout and self._turn.attempt.commit:
            self.checkout.tidy()

    def remove(self) -> None:
        if self.checkout:
            self.checkout.remove()
        elif not self._turn.task.is_plan_subtask:
            with suppress(OSError):  # with no branch to keep it, what is in there must stay
                self._plain_folder().rmdir()

    def _name_branch(self, checkout: Checkout) -> None:
        """Stored before the branch is made, so that after a crash it is known to be ours."""
        turn = self._turn
        if not turn.task.branch_name:
            checkout.avoid_existing_branches()
            with turn.writing():
                turn.task = update_task(None, turn.task.pk, {"branch_name": checkout.branch})

    def _plain_folder(self) -> Path:
        """With no branches to merge, the subtasks of a plan share their parent's folder."""
        root = lineage(self._turn.task)[-1]
        return Path(settings.GATELINE_HOME, "workspaces", folder_name(root.pk))

    def _make_plain_folder(self) -> Path:
        folder = self._plain_folder()
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise RepositoryError(f"{folder} cannot be made: {error.strerror}.") from error
        return folder


def remove_abandoned(abandoned: AbandonedCheckout, lease: Lease) -> None:
    """Its branch stays, and what was not committed is set aside. Raises RepositoryError."""
    repository, supervision = repository_of(abandoned.repo), lease.supervision(GIT_TIMEOUT)
    Checkout(repository, abandoned.task_id, abandoned.branch_name, supervision).remove()


def repository_of(repo: RepoConfig) -> Repository:
    github = configured_github()
    return Repository(
        id=repo.pk,
        source_type=repo.source_type,
        url=repo.url,
        source_path=repo.source_path,
        default_branch=repo.default_branch,
        checkout_base_path=Path(repo.checkout_base_path or settings.GATELINE_HOME / "checkouts"),
        credentials=github.credentials if github else None,
    )


def _foundations(task: Task) -> list[Dependency]:
    """The branches of its planning parent, its completed dependencies and its own subtasks."""
    done = _completed_in(task).filter(parent_task=task, is_plan_subtask=True)
    parents = [parent for parent in lineage(task)[1:2] if parent.repo_id == task.repo_id]
    others = [*parents, *_nearest_dependencies(task), *done.order_by("status_changed_at")]
    return [
        Dependency(other.branch_name, merged=_was_merged(other))
        for other in others
        if other.branch_name
    ]


def _completed_in(task: Task) -> QuerySet[Task]:
    return Task.objects.filter(repo=task.repo_id, status=TaskStatus.COMPLETED)


def _nearest_dependencies(task: Task) -> list[Task]:
    """Looks through each that made no commit here, and so does not hold the work of its own."""
    found: list[Task] = []
    seen, frontier = {task.pk}, [task.pk]
    while frontier:
        layer = Task.objects.filter(dependents__in=frontier)
        frontier = []
        for other in layer.order_by("created_at"):
            if other.pk in seen:
                continue
            seen.add(other.pk)
            is_here = other.repo_id == task.repo_id and other.state is TaskStatus.COMPLETED
            if is_here:
                found.append(other)
            if not (is_here and other.attempts.exclude(commit="").exists()):
                frontier.append(other.pk)
    return found


def _was_merged(task: Task) -> bool:
    return task.history.filter(fence=task.fence, event=TaskEvent.PR_MERGED).exists()
