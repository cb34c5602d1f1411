"""One try at a task's merge: make it aside, test it, and only then move the default branch."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from django.utils import timezone

from pipelines.actors import NamedActor
from pipelines.agents.processes import WorkCancelledError
from pipelines.background.leases import Lease
from pipelines.text import storable_text
from tasks import decisions
from tasks.actions.locks import lock_task
from tasks.actions.merges import send_back
from tasks.actions.transitions import fire
from tasks.landing.survey import find_tips, mark_merged, settle, unmerged_in
from tasks.landing.unverified import find_unverified
from tasks.models import Merge, RepoConfig, Task
from tasks.models.merges import MergeState
from tasks.orchestrator import questions
from tasks.orchestrator.checks import Check, commands_of, run_test_commands
from tasks.orchestrator.turn import LONGEST_NOTE_BYTES, paragraphs
from tasks.orchestrator.workspace import GIT_TIMEOUT, repository_of
from tasks.repositories import RepositoryError
from tasks.repositories.merging import (
    BranchMovedError,
    ConflictingWorkError,
    DefaultBranch,
    LastingRefusalError,
    Trial,
)
from tasks.state_machine import TaskEvent

#: Times that Gateline returns a task to its agent before it leaves the merge to a person.
#: Of tasks that edit the same lines, the last to land conflicts once with each of the others.
MAX_SEND_BACKS = {MergeState.TESTS_FAILED: 5, MergeState.CONFLICT: 25}
#: Times that a result is made and tested again because someone else moved the branch.
MAX_TRIALS = 3
MIN_RETRY_WAIT = timedelta(seconds=5)
MAX_RETRY_WAIT = timedelta(minutes=5)


_FAILS_ALONE = """\
It fails without the merge too. These tests run in a new folder, which has none of the files that \
git ignores, such as installed packages. If it needs those, put the command that makes them first \
among the test commands of {task_id}, and try the merge again."""


class FailingTestError(Exception):
    """A test command fails on the merged result."""


class FailingAnywayError(FailingTestError):
    """The merge is not the cause, so an agent would find nothing to mend."""


@dataclass
class Landing:
    """The caller holds the repo's lease. After a crash it is safe to run again from the start."""

    merge: Merge
    repo: RepoConfig
    lease: Lease

    def run(self) -> None:
        if self.merge.state == MergeState.REFUSED and not self.repo.merge_when_done:
            with self._writing():  # switched off since this try was planned
                if self.merge.state == MergeState.REFUSED:
                    self.merge.enter(MergeState.REFUSED, self.merge.reason)
            return
        try:
            self._land()
        except ConflictingWorkError as error:
            self.fail(MergeState.CONFLICT, str(error))
        except FailingAnywayError as error:
            self.fail(MergeState.TESTS_FAILED, str(error), is_for_agent=False)
        except FailingTestError as error:
            self.fail(MergeState.TESTS_FAILED, str(error))
        except LastingRefusalError as error:
            self.fail(MergeState.REFUSED, str(error))
        except RepositoryError as error:
            self.fail(MergeState.REFUSED, str(error), may_pass=True)

    def fail(
        self, state: MergeState, reason: str, *, may_pass: bool = False, is_for_agent: bool = True
    ) -> None:
        merge, now = self.merge, timezone.now()
        with self._writing() as task:
            due_at = None
            if may_pass and self.repo.merge_when_done:
                waited = now - (merge.requested_at or now)
                due_at = now + min(max(waited / 2, MIN_RETRY_WAIT), MAX_RETRY_WAIT)
            merge.enter(state, storable_text(reason, LONGEST_NOTE_BYTES), due_at=due_at)
            if is_for_agent and self._goes_back_to_agent(task):
                send_back(None, task.pk)
            elif merge.is_for_approval and not due_at:
                questions.ask_to_decide(task, decisions.APPROVE_AND_MERGE)

    def _land(self) -> None:
        if self.merge.state == MergeState.QUEUED:  # a retry shows its refusal until that has passed
            self._mark_merging()
        branch = DefaultBranch(repository_of(self.repo), self.lease.supervision(GIT_TIMEOUT))
        branch.remove_old_trials()
        for trials_left in reversed(range(MAX_TRIALS)):
            try:
                self._try_on(branch)
                return
            except BranchMovedError:
                if not trials_left:
                    raise

    def _try_on(self, branch: DefaultBranch) -> None:
        base = branch.refresh()
        others = unmerged_in(self.repo).exclude(pk=self.merge.pk)
        settle(branch, others.filter(tip=""), self.lease)
        tip = self._pin_tip(branch)
        new_commits = branch.lacking([tip])
        if not new_commits:
            self._finish(base, [], "")
            return
        carried_ids = [pk for pk, its in others.values_list("pk", "tip") if its in new_commits]
        carried = list(others.filter(pk__in=carried_ids).select_related("task").order_by("pk"))
        is_automatic = not self.merge.requested_by
        if is_automatic and (found := find_unverified(self.merge, carried, new_commits)):
            raise LastingRefusalError(f"{found} Only a person can merge that.")
        with branch.trial(base, tip, self._message()) as trial:
            branch.check_way_is_clear(trial)
            self._mark_merging()
            self._test(branch, trial, [self.merge, *carried])
            remark = self._remark_on_later_commits(branch, tip)
            self._mark_merging()  # the last moment at which a Reject or a Restart can stop it
            branch.advance(trial)
            self._finish(trial.result, carried, remark)

    def _pin_tip(self, branch: DefaultBranch) -> str:
        task = self.merge.task
        if not (tip := find_tips(branch, [self.merge]).get(task.pk)):
            raise LastingRefusalError(f"The work of {task.branch_name} is not in the repository.")
        with self._writing():
            self.merge.tip = tip
            self.merge.save(update_fields=["tip"])
        return tip

    def _test(self, branch: DefaultBranch, trial: Trial, merges: list[Merge]) -> None:
        passed: list[list[str]] = []
        for merge in merges:
            if (commands := commands_of(merge.task)) in passed:
                continue
            if check := self._find_failure(merge.task, trial.folder):
                summary = (
                    f"Merged with {self.repo.default_branch}, the work fails a test of "
                    f"{merge.pk}: the command {check.failure}."
                )
                evidence = (f"$ {check.command}", check.output)
                if merge.tip == trial.result or self._fails_alone(branch, merge):
                    advice = _FAILS_ALONE.format(task_id=merge.pk)
                    raise FailingAnywayError(paragraphs(summary, advice, *evidence))
                raise FailingTestError(paragraphs(summary, *evidence))
            passed.append(commands)

    def _fails_alone(self, branch: DefaultBranch, merge: Merge) -> bool:
        with branch.scratch_worktree(merge.tip) as folder:
            return self._find_failure(merge.task, folder) is not None

    def _find_failure(self, task: Task, folder: Path) -> Check | None:
        checks = run_test_commands(task, folder, self.lease)
        return next((check for check in checks if not check.passed), None)

    def _remark_on_later_commits(self, branch: DefaultBranch, tip: str) -> str:
        name = self.merge.task.branch_name
        if branch.lacking(branch.resolve([f"refs/heads/{name}"]).values()) <= branch.lacking([tip]):
            return ""
        return f"Commits that were added to {name} after the work was finished are not merged."

    def _message(self) -> str:
        task, person = self.merge.task, self.merge.requested_by
        trailers = f"Gateline-Task: {task.pk}" + (f"\nMerged-by: {person}" if person else "")
        subject = f"Merge {task.branch_name}: {' '.join(task.title.split())}"
        return paragraphs(subject, storable_text(self.merge.note, LONGEST_NOTE_BYTES), trailers)

    def _mark_merging(self) -> None:
        """It stays due, so that another worker takes it up if this one dies."""
        with self._writing():
            if self.merge.state != MergeState.MERGING:
                self.merge.enter(MergeState.MERGING, due_at=self.merge.due_at)

    def _finish(self, commit: str, carried: list[Merge], remark: str) -> None:
        merge = self.merge
        with self._writing() as task:
            merge.enter(MergeState.MERGED, remark, commit=commit)
            for other in carried:
                unchanged = Merge.objects.filter(pk=other.pk, fence=other.fence)
                mark_merged(unchanged, commit, f"It was merged as a part of {task.pk}.")
            if merge.is_for_approval:
                approver = NamedActor(merge.requested_by) if merge.requested_by else None
                fire(approver, task.pk, TaskEvent.PR_CREATED, merged_here=True)
                where = f"Merged into {self.repo.default_branch} at {commit[:10]}."
                note = paragraphs(where, merge.note)
                merge.fence = fire(approver, task.pk, TaskEvent.PR_MERGED, note=note).fence
                merge.save()

    def _goes_back_to_agent(self, task: Task) -> bool:
        return (
            self.merge.needs_work
            and self.repo.on_conflict == RepoConfig.OnConflict.AGENT
            and self.merge.times_sent_back < MAX_SEND_BACKS[MergeState(self.merge.state)]
            and not task.driven_by_hand
        )

    @contextmanager
    def _writing(self) -> Iterator[Task]:
        """A transaction that is refused once the merge is no longer wanted, or the lease lost."""
        merge = self.merge
        with self.lease.fenced():
            task = lock_task(merge.pk)
            wanted = Merge.objects.filter(pk=merge.pk, fence=task.fence).exclude(due_at=None)
            is_unmoved = (task.fence, task.repo_id) == (merge.fence, self.repo.pk)
            if not (is_unmoved and wanted.exists()):
                raise WorkCancelledError
            merge.refresh_from_db()
            merge.task = task
            yield task
