"""Running a task's test commands in a folder."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from pipelines.agents.processes import CannotRunError, run_process
from pipelines.background.leases import Lease
from tasks.models import Task


class Check(NamedTuple):
    command: str
    #: Worded to follow a name: "exited with status 1".
    failure: str | None
    output: str

    @property
    def passed(self) -> bool:
        return self.failure is None

    @property
    def outcome(self) -> str:
        return f"The test command {self.failure}." if self.failure else "Exited with status 0."


def commands_of(task: Task) -> list[str]:
    return [command for command in task.test_commands if command.strip()]


def run_test_commands(task: Task, folder: Path, lease: Lease) -> Iterator[Check]:
    """Yields each result as it comes, up to the first failure. Call it in no transaction."""
    for command in commands_of(task):
        check = _run(command, folder, lease)
        yield check
        if not check.passed:
            return


def _run(command: str, folder: Path, lease: Lease) -> Check:
    supervision = lease.supervision(settings.GATELINE_CHECK_TIMEOUT)
    # One stream keeps the order of the writes; and stderr, unlike an answer, may hold any bytes.
    script = "exec 1>&2\n" + command.replace("\r\n", "\n")
    try:
        result = run_process(["sh", "-c", script], cwd=folder, supervision=supervision)
    except CannotRunError as error:
        return Check(command, "could not start", str(error))
    return Check(command, result.failure, result.stderr)
