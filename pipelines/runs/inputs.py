"""Checks on what people and triggers hand to a run."""

import json
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from django.conf import settings
from django.core.exceptions import ValidationError

from pipelines.bounded_json import check_storable, parse_json
from pipelines.graph import Graph, InvalidInputError
from pipelines.graph.checks import check_word, inside, wrong_type
from pipelines.graph.fields import Field, check_values
from pipelines.text import storable_text

Input: TypeAlias = str | dict[str, Any]


def as_text(value: Input, field: str = "input") -> str:
    """As it is stored, and as the work starts: an object becomes JSON."""
    if not isinstance(value, str):
        check_storable(value, field)
        value = json.dumps(value, ensure_ascii=False)
    check_text(field, value)
    return value


def check_input(graph: Graph, text: str) -> None:
    """Raises InvalidInputError, naming the field that does not fit the pipeline's `inputs`."""
    if graph.inputs is None:
        return
    try:
        values = parse_json(text or "{}")
    except InvalidInputError:
        values = text
    if not isinstance(values, dict):
        fields = f" with the fields {', '.join(graph.inputs)}" if graph.inputs else ""
        raise wrong_type(values, f"an object{fields}", "input")
    check_storable(values, "input")
    check_values(graph.inputs, values, "input")


def check_pass(
    outcomes: Collection[str],
    returns: Mapping[str, Field],
    outcome: object,
    data: object,
    path: str = "",
) -> None:
    """A pass has one of the outcomes if there are any, and a value for each field."""
    field = inside(path, "outcome")
    if outcome is None and outcomes:
        raise InvalidInputError(f"a pass needs one of {', '.join(outcomes)}", field)
    if outcome is not None and not outcomes:
        raise InvalidInputError("this step has no outcomes", field)
    if outcome is not None:
        check_word(outcome, field, outcomes)
    check_values(returns, {} if data is None else data, inside(path, "data"))


def check_text(field: str, text: str, max_bytes: int | None = None) -> None:
    max_bytes = max_bytes or settings.GATELINE_MAX_OUTPUT_BYTES
    if storable_text(text) != text:
        raise ValidationError({field: "Must be UTF-8 text with no NUL characters."})
    if len(text.encode()) > max_bytes:
        raise ValidationError({field: f"Over the limit of {max_bytes:,} bytes."})
