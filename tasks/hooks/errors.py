class HookFailedError(Exception):
    """Ends a run as failed, with this message."""


class HookSkippedError(Exception):
    """Ends a run as skipped, with this reason."""


def sentence(problem: str) -> str:
    return problem if problem.endswith((".", "?")) else f"{problem}."
