"""Going on without a service that is only there to make things quicker."""

import logging
import time
from collections.abc import Callable

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_TRIES = 2.0


class Outage:
    """Leaves a service alone for a moment after it fails, so that few callers wait for it."""

    def __init__(self, service: str, *errors: type[Exception]) -> None:
        self._service = service
        self._errors = errors
        self._failed_at: float | None = None

    def attempt(self, call: Callable[[], object]) -> bool:
        """Returns whether the call was made and went through."""
        failed_at = self._failed_at
        if failed_at is not None and time.monotonic() - failed_at < SECONDS_BETWEEN_TRIES:
            return False
        try:
            call()
        except self._errors as error:
            if failed_at is None:
                logger.warning("Going on without %s: %s", self._service, error)
            self._failed_at = time.monotonic()
            return False
        if failed_at is not None:
            logger.warning("%s is back.", self._service)
        self._failed_at = None
        return True
