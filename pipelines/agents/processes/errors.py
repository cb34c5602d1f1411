from decimal import Decimal


class CannotRunError(Exception):
    """The work could not be carried out at all, so there is no verdict. The text says why."""

    def __init__(self, message: str = "", *, tokens_used: int = 0) -> None:
        super().__init__(message)
        #: What a model had spent by then.
        self.tokens_used = tokens_used
        #: As in an agent's answer, if a request went out.
        self.cost: Decimal | None = None
        self.sent = ""


class WorkCancelledError(Exception):
    """The cancel signal was set. Whatever had been started has been ended."""
