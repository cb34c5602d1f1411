"""Where a task's work happens: its worktree, or a plain folder if it has no repo."""

from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from django.conf import settings

from pipelines.background.leases import Lease
from tasks.actions.editing import update_task
from tasks.integrations.github import configured_github
from tasks.models import RepoConfig, Transition
from tasks.orchestrator import conflicts, restarts
from tasks.orchestrator.changes import lacks_diff, record_change
from tasks.orchestrator.foundations import foundations_of
from tasks.orchestrator.models import AbandonedCheckout
from tasks.orchestrator.plans import lineage
from tasks.orchestrator.turn import Turn, paragraphs
from tasks.repositories import Checkout, Conflict, MergeConflictError, Repository, RepositoryError
from tasks.repositories.errors import list_files
from tasks.repositories.names import folder_name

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

        #: From `prepare`, for the history: what became of earlier work, and any conflict.
        self.note = ""

    @property
    def conflict(self) -> Conflict | None:
        """What `prepare` left for the agent to resolve."""
        return self.checkout.conflict if self.checkout else None

    def prepare(self, configured_folder: str | None = None) -> Path:
        """Makes the folder for an agent, with all the work that the task builds on."""
        restart = restarts.pending_clean_restart(self._turn.task)
        if self.checkout:
            self._prepare_checkout(self.checkout, restart)
            return self.checkout.path
        if restart:
            self._clear_plain_folder(restart, configured_folder)
        folder = Path(configured_folder) if configured_folder else self._make_plain_folder()
        self._turn.store(folder=str(folder))
        return folder

    def commit(self) -> bool:
        """False if branches are still to be merged in, and so the agent is needed again."""
        if checkout := self.checkout:
            checkout.commit(self._turn.task.title)
            if checkout.has_more_to_merge():
                return False
            record_change(self._turn, checkout)
        return True

    def reopen(self) -> Path:
        """The finished work, with that of its subtasks, ready to be checked."""
        turn, checkout = self._turn, self.checkout
        folder = Path(turn.attempt.folder) if turn.attempt.folder else None
        if not checkout:
            return folder if folder and folder.is_dir() else self.prepare()
        self.tidy()  # an earlier check may have been interrupted
        is_whole = turn.attempt.commit and not turn.task.subtasks.exists()
        if not (is_whole and checkout.path.is_dir()):
            self._clear_checkout(checkout, restarts.pending_clean_restart(turn.task))
            checkout.prepare(foundations_of(turn.task))
            self._store_place(checkout)
            self.commit()
        elif lacks_diff(turn.attempt):
            record_change(turn, checkout)
        return checkout.path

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

    def _prepare_checkout(self, checkout: Checkout, restart: Transition | None) -> None:
        task = self._turn.task
        self._clear_checkout(checkout, restart)
        try:
            checkout.prepare(
                foundations_of(task),
                with_default=conflicts.failed_merge(task) is not None,
                leave_conflict=conflicts.agent_resolves(task),
            )
        except MergeConflictError:
            self._store_place(checkout)
            raise
        self._store_place(checkout)
        if restart and (ref := checkout.find_set_aside(str(restart.pk))):
            self.note = f"It starts clean on {checkout.branch}. The earlier work is under {ref}."
        if conflict := checkout.conflict:
            source = f" with {conflict.branch}" if conflict.branch else ""
            first = f"It first resolves a conflict{source} in {list_files(conflict.files)}."
            self.note = paragraphs(self.note, first)

    def _clear_checkout(self, checkout: Checkout, restart: Transition | None) -> None:
        """Names the branch, and takes away whatever this attempt must not inherit."""
        turn = self._turn
        if not turn.task.branch_name:
            checkout.avoid_existing_branches()
            # Stored before the branch is made, so that after a crash it is known to be ours.
            self._store_branch(checkout)
        if restart and not restarts.is_carried_out(restart):
            checkout.start_clean(str(restart.pk))
            self._store_place(checkout)
        elif not turn.attempt.folder and self._follows_checks():
            checkout.tidy()

    def _follows_checks(self) -> bool:
        """The last attempt's work is all committed, so anything else is its checks' litter."""
        previous = self._turn.task.attempts.filter(number=self._turn.attempt.number - 1)
        return previous.exclude(commit="").exists()

    def _store_place(self, checkout: Checkout) -> None:
        with self._turn.writing():
            self._store_branch(checkout)
            self._turn.attempt.store(folder=str(checkout.path))

    def _store_branch(self, checkout: Checkout) -> None:
        turn = self._turn
        if turn.task.branch_name != checkout.branch:
            with turn.writing():
                turn.task = update_task(None, turn.task.pk, {"branch_name": checkout.branch})

    def _clear_plain_folder(self, restart: Transition, configured_folder: str | None) -> None:
        folder = self._plain_folder()
        if configured_folder or self._turn.task.is_plan_subtask:
            shared = configured_folder or folder
            self.note = f"The folder {shared} is not this task's alone, so it was left as it is."
            return
        kept = folder.with_suffix(f".set-aside-{restart.pk}")
        try:
            if folder.is_dir() and not kept.exists() and not restarts.is_carried_out(restart):
                folder.rename(kept)
        except OSError as error:
            raise RepositoryError(f"{folder} cannot be moved: {error.strerror}.") from error
        if kept.exists():
            self.note = f"It starts clean. The earlier work is in {kept}."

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
