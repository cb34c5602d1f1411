"""How other parts of Gateline add a card to a task's page in the admin."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django.http import HttpRequest

from tasks.models import Task


class Section(NamedTuple):
    title: str
    template: str
    #: The template also gets `task` and the request's context.
    context: Mapping[str, Any]
    #: It says why the task waits, so it goes above the buttons, with no card or heading.
    is_notice: bool = False


Provider = Callable[[HttpRequest, Task], Section | None]

_providers: list[Provider] = []


def task_section(provider: Provider) -> Provider:
    """Registers a function that returns a section, or None when it has nothing to show."""
    _providers.append(provider)
    return provider


def sections_of(request: HttpRequest, task: Task) -> list[Section]:
    return [section for provider in _providers if (section := provider(request, task))]
