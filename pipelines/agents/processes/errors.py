class CannotRunError(Exception):
    """The work could not be carried out at all, so there is no verdict. The text says why."""


class WorkCancelledError(Exception):
    """The cancel signal was set. Whatever had been started has been ended."""
