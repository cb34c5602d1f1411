class HookFailedError(Exception):
    """Ends a run as failed, with this message."""


class HookSkippedError(Exception):
    """Ends a run as skipped, with this reason."""
