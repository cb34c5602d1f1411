"""The questions whose answer is a transition. That transition's button answers them too."""

from typing import NamedTuple
from uuid import uuid4

from pipelines.runs.models import TASK_OWNER_PREFIX, Question
from tasks.state_machine import TaskEvent


class Decision(NamedTuple):
    kind: Question.Kind
    on_pass: TaskEvent
    on_fail: TaskEvent
    #: A heading for it.
    label: str
    #: What the person is asked. It may name the fields of `task`.
    prompt: str
    #: Tells it from another decision with the same `on_pass`.
    variant: str = ""

    @property
    def name(self) -> str:
        return f"{self.on_pass}{self.variant}"

    def new_key(self) -> str:
        """For its question. An edit can withdraw one and ask it again, so each has its own."""
        return f"{self.name}:{uuid4().hex}"


REPLY = Decision(
    Question.Kind.REPLY,
    TaskEvent.HUMAN_REPLIED,
    TaskEvent.HUMAN_REPLIED,
    "Question",
    "{task.question}",
)
VERIFY = Decision(
    Question.Kind.VERDICT,
    TaskEvent.VERIFY_PASSED,
    TaskEvent.VERIFY_FAILED,
    "Work to verify",
    "Approve the work if it does what the task asks, or reject it and say what must change.",
)
OPEN_PULL_REQUEST = Decision(
    Question.Kind.WORK,
    TaskEvent.PR_CREATED,
    TaskEvent.VERIFY_FAILED,
    "Pull request to open",
    "Open a pull request for this work, and answer with its address.",
)
REVIEW_PULL_REQUEST = Decision(
    Question.Kind.VERDICT,
    TaskEvent.PR_MERGED,
    TaskEvent.PR_CLOSED,
    "Pull request to review",
    "Approve once {task.pr_url} is merged, or reject if it is closed. "
    "Your answer does not touch the pull request.",
)
#: A pass asks for the merge, and the transitions follow once that is made.
APPROVE_AND_MERGE = Decision(
    Question.Kind.VERDICT,
    TaskEvent.PR_CREATED,
    TaskEvent.VERIFY_FAILED,
    "Work to approve and merge",
    "Approve the work to merge it into {task.repo.default_branch}, "
    "or reject it and say what must change.",
    variant="_HERE",
)
_BY_NAME = {
    decision.name: decision
    for decision in (REPLY, VERIFY, OPEN_PULL_REQUEST, REVIEW_PULL_REQUEST, APPROVE_AND_MERGE)
}


def decision_of(question: Question) -> Decision | None:
    """None for a run's question, and for the work or the review of a `human` agent."""
    is_a_tasks = question.owner.startswith(TASK_OWNER_PREFIX)
    return _BY_NAME.get(question.key.partition(":")[0]) if is_a_tasks else None
