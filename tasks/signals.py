"""Sent inside the transaction that makes the change, so a receiver's writes share its fate."""

from django.dispatch import Signal

#: With `task`, as it is now and still locked, and `transition`, its new history row.
task_transitioned = Signal()

#: With `tasks`. They are inserted in bulk, so `post_save` is not sent for them.
tasks_created = Signal()

#: With `task`, locked. A receiver ends the timers that it keeps for it, and says if there were any.
try_now_asked = Signal()
