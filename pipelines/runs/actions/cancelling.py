from uuid import UUID

from django.db import transaction

from pipelines.actors import Actor, name_of, require
from pipelines.errors import ConflictError
from pipelines.runs.family import end_run, lock_run
from pipelines.runs.models import Run, Status


@transaction.atomic
def cancel_run(actor: Actor, run_id: UUID | str) -> Run:
    """Ends its programs, its branches, the runs that it called and those that called it.

    Cancelling twice is harmless; any other end is a ConflictError.
    """
    require(actor, "runs.cancel_run")
    run = lock_run(run_id)
    if not run.is_finished:
        by = f" by {name_of(actor)}" if actor else ""
        end_run(run, Status.CANCELLED, error=f"Cancelled{by}.")
    elif run.status != Status.CANCELLED:
        raise ConflictError(f"This run has already ended as {run.status}.", status=run.status)
    return run
