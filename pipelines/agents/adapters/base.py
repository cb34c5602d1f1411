from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from .config import Check, check_keys
from .values import AgentOutput, AgentRequest


class Adapter(ABC):
    """One type of agent. Making one checks its config, and starts nothing."""

    settings: ClassVar[Mapping[str, Check]] = {}
    required: ClassVar[Collection[str]] = ()

    def __init__(self, config: Mapping[str, Any]) -> None:
        check_keys(config, self.settings, self.required)
        self.config = config

    @abstractmethod
    def run(self, request: AgentRequest) -> AgentOutput:
        """Block until the agent has answered, failed, been told to wait or run out of time.

        Raises CannotRunError when it could not be asked at all, and WorkCancelledError.
        """
