"""Sent after commit, in the process that made the change. A crash can lose one, so they are good
for `job.soon()`, while the job's `due()` must read the rows."""

from typing import Any

from django.db import transaction
from django.dispatch import Signal

run_finished = Signal()  # run=
question_asked = Signal()  # question=
question_answered = Signal()  # question=
tokens_spent = Signal()  # run= (the top one), tokens=; even if it was cancelled meanwhile

#: Unlike those, it comes before the run is stored. A receiver may refuse with ConflictError.
run_starting = Signal()  # run=, steps= (those that it may come to, in its calls too)


def send_after_commit(signal: Signal, sender: type, **arguments: Any) -> None:
    transaction.on_commit(lambda: signal.send_robust(sender, **arguments))
