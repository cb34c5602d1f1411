"""All that imports pydantic-ai. That takes seconds and 65 MB, so `load` does it on first use."""

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from importlib import import_module
from types import ModuleType

from ..providers import Api

_MODULES = {Api.CHAT_COMPLETIONS: "openai", Api.ANTHROPIC: "anthropic", Api.GEMINI: "google"}
# One thread, as two that import the same packages can deadlock.
_loader = ThreadPoolExecutor(1, thread_name_prefix="model-import")


async def load(api: Api) -> ModuleType:
    """The module whose `build_model` speaks that API. The event loop goes on meanwhile."""
    # Shielded, since other calls await the same import.
    return await asyncio.shield(asyncio.wrap_future(start_loading(api)))


@cache
def start_loading(api: Api) -> Future[ModuleType]:
    return _loader.submit(_import, api)


def _import(api: Api) -> ModuleType:
    for name in ("asking", "prices"):
        import_module(f"{__name__}.{name}")
    return import_module(f"{__name__}.{_MODULES[api]}")
