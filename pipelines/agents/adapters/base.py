import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Coroutine, Mapping
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from queue import SimpleQueue
from typing import Any, ClassVar, TypeVar

from pipelines import event_loop
from pipelines.declarations import Setting, SettingKind

from ..processes import CancelSignal, WorkCancelledError
from .config import Check, Settings, check_keys
from .values import AgentOutput, AgentRequest, AgentResult

Result = TypeVar("Result")
Callbacks = SimpleQueue[Callable[[], object] | None]


class Adapter(ABC):
    """One type of agent, and all that is declared about it. Making one starts nothing."""

    #: What is stored as an agent's `agent_type`.
    type_name: ClassVar[str] = ""
    label: ClassVar[str] = ""
    #: A sentence or two for the person who chooses a type.
    description: ClassVar[str] = ""
    #: Further words by which a search finds it.
    keywords: ClassVar[tuple[str, ...]] = ()
    #: The keys of its `config`, from `declare`.
    settings: ClassVar[Settings] = {}
    #: Keys that are required although their settings do not say so.
    required: ClassVar[Collection[str]] = ()
    #: Its work goes to the inbox.
    is_person: ClassVar[bool] = False
    #: It gets the context as JSON with every key, where others get a prompt without repeats.
    reads_json: ClassVar[bool] = False
    #: It calls `supervision.on_start` once its program is running.
    starts_program: ClassVar[bool] = False

    def __init__(self, config: Mapping[str, Any]) -> None:
        """Raises InvalidConfigError."""
        settings = self.declared_settings()
        required = [setting.key for setting in settings if setting.required]
        check_keys(config, {setting.key: setting.check for setting in settings}, required)
        self.config = config

    @classmethod
    def declared_settings(cls) -> list[Setting[Check]]:
        """Every setting in full, for checks and forms."""
        settings = (
            each if isinstance(each, Setting) else Setting(key, key, SettingKind.OBJECT, each)
            for key, each in cls.settings.items()
        )
        return [replace(s, required=True) if s.key in cls.required else s for s in settings]

    @abstractmethod
    def run(self, request: AgentRequest) -> AgentOutput:
        """Block until the agent has answered, failed, been told to wait or run out of time.

        Raises CannotRunError when it could not be asked at all, and WorkCancelledError.
        """


class NetworkAdapter(Adapter):
    """An agent behind a network call, which needs no thread of its own while it is in flight."""

    @abstractmethod
    async def exchange(self, request: AgentRequest) -> AgentOutput:
        """Runs on the shared event loop, so it must neither block nor use the database."""

    async def ask(self, request: AgentRequest) -> AgentOutput:
        """The same as `run`, for a caller that can await it."""
        supervision = request.supervision
        try:
            async with asyncio.timeout(supervision.timeout.total_seconds()):
                return await self.exchange(request)
        except TimeoutError:
            problem = f"The model {supervision.timeout_problem}."
            return AgentOutput(AgentResult.FAILED, error_message=problem)

    def run(self, request: AgentRequest) -> AgentOutput:
        supervision = request.supervision
        # The caller's callback may block, so it is called on this thread and not on the event loop.
        callbacks: Callbacks = SimpleQueue()
        if show := supervision.on_output:
            relayed = replace(supervision, on_output=lambda *a: callbacks.put(partial(show, *a)))
            request = replace(request, supervision=relayed)
        return wait_for(self.ask(request), supervision.cancel, callbacks)


def wait_for(
    work: Coroutine[Any, Any, Result], cancel: CancelSignal, callbacks: Callbacks | None = None
) -> Result:
    """Does `work` on the event loop, calling meanwhile what it puts in `callbacks`.

    Raises what they do, and WorkCancelledError.
    """
    if cancel.is_set():
        work.close()
        raise WorkCancelledError
    pending: Callbacks = callbacks or SimpleQueue()
    in_flight = event_loop.submit(work)
    in_flight.add_done_callback(lambda _: pending.put(None))
    try:
        with cancel.calling(in_flight.cancel):
            while callback := pending.get():
                callback()
            return in_flight.result()
    except CancelledError:
        raise WorkCancelledError from None
    finally:
        in_flight.cancel()
