"""Routes whose body becomes one op of an edit."""

import re
from typing import Any

from rest_framework.request import Request

from pipelines.actions.edits import apply_edit
from pipelines.actors import actor_of
from pipelines.announcements import Event
from pipelines.graph import InvalidInputError

_WRAPPING = re.compile(r"^ops\[0\](\.(step|edge|changes))?(\.|$)")


def apply_op(request: Request, pipeline_id: str, op: dict[str, Any]) -> Event:
    """A refusal names the field as the request had it, since its sender never saw the op."""
    try:
        return apply_edit(actor_of(request), pipeline_id, [op])
    except InvalidInputError as error:
        raise InvalidInputError(error.problem, _WRAPPING.sub("", error.field)) from error
