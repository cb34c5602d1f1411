"""The job that does a hook's runs, one at a time.

Each finished stage is stored, so a run that a crash interrupts goes on from where it was.
"""

import logging
import time
from datetime import timedelta
from typing import Any

from django.utils import timezone

from pipelines.agents.calls import TryAgainLater
from pipelines.agents.processes import WorkCancelledError
from pipelines.background.faults import OUTAGES
from pipelines.background.jobs import job
from pipelines.background.leases import Lease, LeaseLostError
from pipelines.text import storable_text
from tasks.hooks import firing, model_call
from tasks.hooks.context import MOST_BYTES_A_STEP, run_step
from tasks.hooks.effects import fill_action, take_actions
from tasks.hooks.errors import HookFailedError, HookSkippedError
from tasks.hooks.models import Hook, HookRun, PendingEvent
from tasks.hooks.placeholders import fill, values_of
from tasks.models import Project

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 5
LONGEST_PAUSE = timedelta(hours=1)
_SECONDS_A_TURN = 5  # then a hook with a backlog lets others have the thread


def _hooks_with_work() -> set[str]:
    now = timezone.now()
    running = HookRun.objects.filter(status=HookRun.Status.RUNNING).order_by()
    resumes_at = dict(running.values_list("hook", "resume_at"))
    due = Hook.due().exclude(project__status=Project.Status.ARCHIVED)
    pending = PendingEvent.objects.order_by().distinct()
    return {
        *resumes_at,
        *due.values_list("pk", flat=True),
        *pending.values_list("hook", flat=True),
    } - {hook_id for hook_id, moment in resumes_at.items() if moment and moment > now}


@job("hooks.attend", due=_hooks_with_work)
def attend(hook_id: str, lease: Lease) -> None:
    turn_ends = time.monotonic() + _SECONDS_A_TURN
    while time.monotonic() < turn_ends:
        lease.cancel.raise_if_set()
        try:
            run = firing.next_run(hook_id)
        except Hook.DoesNotExist:
            PendingEvent.objects.filter(hook=hook_id).delete()
            return
        if run is None:
            if not PendingEvent.objects.filter(hook=hook_id).exists():
                return
        elif run.resume_at and run.resume_at > timezone.now():
            return
        else:
            _HookExecution(run, lease).advance()


class _HookExecution:
    def __init__(self, run: HookRun, lease: Lease) -> None:
        self.run, self.hook, self.lease = run, run.hook, lease
        self.by_hand = run.trigger_reason == HookRun.MANUAL

    def advance(self) -> None:
        try:
            self._begin()
            self._gather_context()
            values = values_of(self.run.event_data, self.run.context_results)
            prompt = fill(self.hook.prompt_template, values)
            if not self.run.llm_response:
                self._store(prompt_sent=model_call.with_instructions(self.hook, prompt))
            if self._obtain_answer():
                response = model_call.prose_of(self.run.llm_response)
                self._act(values | {"prompt": prompt, "response": response})
        except TryAgainLater as wait:
            self._wait(wait)
        except HookSkippedError as skip:
            self._skip(str(skip))
        except HookFailedError as failure:
            self._end(HookRun.Status.FAILED, error=storable_text(str(failure), MOST_BYTES_A_STEP))
        except (WorkCancelledError, *OUTAGES):
            raise  # the run is picked up again
        except Exception:
            logger.exception("%s failed", self.run)
            self._end(HookRun.Status.FAILED, error="Gateline failed; its log has the cause.")

    def _begin(self) -> None:
        if self.run.attempts >= MOST_ATTEMPTS:
            problem = self.run.error or "It was interrupted each time."
            raise HookFailedError(f"It was given up after {MOST_ATTEMPTS} attempts. {problem}")
        self._store(attempts=self.run.attempts + 1, resume_at=None, error="")
        if self.hook.updated_at > self.run.started_at:  # what is stored may be of other steps
            self._store(context_results=[], llm_response="")
        self._heed_project()
        if reason := not self.run.llm_response and firing.budget_objection(self.hook):
            raise HookSkippedError(reason)

    def _heed_project(self) -> None:
        if reason := firing.project_objection(self.hook, by_hand=self.by_hand):
            raise HookSkippedError(reason)

    def _gather_context(self) -> None:
        for index in range(len(self.run.context_results), len(self.hook.context_steps)):
            step, name = self.hook.context_steps[index], f"step_{index}"
            text = run_step(step, name, self.run, self.lease)
            if step.get("skip_if_empty") and not text:
                raise HookSkippedError(f"{name} found nothing.")
            self._store(context_results=[*self.run.context_results, text])

    def _obtain_answer(self) -> bool:
        """False if the run has failed."""
        if not self.hook.llm_config or self.run.llm_response:
            return True
        output = model_call.ask_model(self.hook, self.run, self.lease)
        if output.log:  # a run has no log of its own
            logger.warning("%s: %s", self.run, output.log.strip())
        problem = output.error_message or "The model gave no answer."
        limit, used = self.hook.max_tokens_per_run, self.run.tokens_used
        if output.succeeded and (limit is None or used <= limit):
            self._store(llm_response=output.summary)
            return True
        if output.succeeded:
            problem = f"The model used {used:,} tokens, over max_tokens_per_run ({limit:,})."
        self._end(HookRun.Status.FAILED, llm_response=output.summary, error=problem)
        return False

    def _wait(self, wait: TryAgainLater) -> None:
        if wait.until > timezone.now() + LONGEST_PAUSE:  # by then its context would be stale
            self._end(HookRun.Status.FAILED, error=str(wait))
            return
        # The call counts its own retries, so only a limit uses up one of the run's attempts.
        attempts = self.run.attempts if wait.is_limit else self.run.attempts - 1
        self._store(
            resume_at=wait.until, error=str(wait), attempts=attempts, call_failures=wait.failures
        )

    def _act(self, values: dict[str, str]) -> None:
        actions = [fill_action(action, values) for action in self.hook.actions]
        actions += model_call.actions_in(self.run.llm_response, self.hook)
        with self.lease.fenced():
            self._heed_project()
            self._end(HookRun.Status.COMPLETED, actions_taken=take_actions(self.run, actions))

    def _skip(self, reason: str) -> None:
        run = self.run
        is_worth_a_row = self.by_hand or run.tokens_used
        with self.lease.fenced():
            if is_worth_a_row or not firing.count_on_earlier_skip(
                self.hook, run.trigger_reason, reason
            ):
                self._end(HookRun.Status.SKIPPED, skipped_reason=reason, skip_count=1)
            else:
                run.delete()

    def _end(self, status: str, **fields: Any) -> None:
        self._store(status=status, completed_at=timezone.now(), **fields)

    def _store(self, **fields: Any) -> None:
        unfinished = HookRun.objects.filter(pk=self.run.pk, status=HookRun.Status.RUNNING)
        with self.lease.fenced():
            if not unfinished.update(**fields):
                raise LeaseLostError(self.lease.key)
        for name, value in fields.items():
            setattr(self.run, name, value)
