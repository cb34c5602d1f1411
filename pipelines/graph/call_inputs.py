"""Whether what a call hands over can fit the inputs of the version that it calls."""

from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from json import loads
from typing import Any

from .calls import Call
from .checks import describe, inside, quote
from .errors import InvalidInputError
from .fields import Field, FieldType, check_values
from .graph import Graph
from .step_templates import expression_template
from .templates import find_uses, is_template


def check_call_input(graph: Graph, call: Call, inputs: Mapping[str, Field] | None) -> None:
    """Raises InvalidInputError for what no run could mend. The templates must be sound."""
    if call.for_each:
        _check_variable(
            graph, expression_template(call.for_each), FieldType.LIST, "config.for_each"
        )
    given = call.input
    if inputs is None or given is None:
        return
    if isinstance(given, str) and is_template(given):
        _check_variable(graph, given, FieldType.OBJECT, "config.input")
        if _sole_variable(given) == ("input",) and graph.inputs:
            _check_handed_on(graph.inputs, inputs)
        return
    if isinstance(given, str):
        with suppress(ValueError, RecursionError):
            check_values(inputs, loads(given or "{}"), "config.input")
            return
    if not isinstance(given, dict):
        fields = f" with the fields {', '.join(inputs)}" if inputs else ""
        problem = f"expected an object{fields}, but found {describe(given)}"
        raise InvalidInputError(problem, "config.input")
    for name, field in inputs.items():
        value, path = given.get(name), inside("config.input", name)
        if isinstance(value, str) and is_template(value):
            _check_variable(graph, value, field.type, path)
        elif value is not None:
            field.check(value, path)
        elif not field.optional:
            near = get_close_matches(name, given.keys() - inputs.keys(), n=1, cutoff=0.7)
            advice = f"; it has {quote(near[0])}" if near else ""
            raise InvalidInputError(f"this field is required{advice}", path)


def _check_handed_on(own: Mapping[str, Field], inputs: Mapping[str, Field]) -> None:
    """A field that the caller does not declare may still be among its further keys."""
    for name, field in inputs.items():
        if name in own and own[name].type is not field.type:
            problem = f"expected the type {field.type}, but input.{name} has {own[name].type}"
            raise InvalidInputError(problem, inside("config.input", name))


def _check_variable(graph: Graph, source: str, wanted: FieldType, path: str) -> None:
    """Anything can be written as text, and text may hold any value."""
    found = _declared_type(graph, _sole_variable(source))
    if found and FieldType.TEXT not in (found, wanted) and found is not wanted:
        raise InvalidInputError(f"expected the type {wanted}, but {source} has {found}", path)


def _sole_variable(source: str) -> tuple[Any, ...]:
    uses = find_uses(source)
    is_alone = len(uses) == 1 and source.replace(uses[0].text, "").replace(" ", "") == "{{}}"
    return uses[0].path if is_alone else ()


def _declared_type(graph: Graph, path: tuple[Any, ...]) -> FieldType | None:
    field = None
    match path:
        case ("input",) if graph.inputs is not None:
            return FieldType.OBJECT
        case ("round",):
            return FieldType.NUMBER
        case ("steps", _, "passed"):
            return FieldType.BOOLEAN
        case ("input", name):
            field = (graph.inputs or {}).get(name)
        case ("steps", step_id, "data", name) if step_id in graph.steps:
            field = graph.steps[step_id].returns.get(name)
    return field.type if field else None
