"""A hook's input for a pipeline that has `inputs`."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from uuid import UUID

from django.core.exceptions import ObjectDoesNotExist

from pipelines.bounded_json import parse_json
from pipelines.errors import ConflictError
from pipelines.graph import GraphError, InvalidInputError
from pipelines.graph.fields import Field
from pipelines.runs.actions import inputs_of
from tasks.hooks.placeholders import check_length, fill


def fields_of(pipeline_id: UUID | str) -> Mapping[str, Field] | None:
    """None if it takes text. Also if it cannot run, which starting it will report."""
    with suppress(ConflictError, GraphError, ObjectDoesNotExist):
        return inputs_of(None, pipeline_id)
    return None


def fill_input(template: str, pipeline_id: str, values: Mapping[str, str]) -> str:
    """Each text of a JSON object is filled by itself, so that a value cannot add a field."""
    if fields_of(pipeline_id) is not None:
        with suppress(InvalidInputError):
            shape = parse_json(template)
            check_length(template, values)
            return json.dumps(_fill_texts(shape, values), ensure_ascii=False)
    return fill(template, values)


def _fill_texts(shape: Any, values: Mapping[str, str]) -> Any:
    match shape:
        case str():
            return fill(shape, values)
        case list():
            return [_fill_texts(item, values) for item in shape]
        case dict():
            return {key: _fill_texts(item, values) for key, item in shape.items()}
    return shape
