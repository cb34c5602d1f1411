"""What a `call` step asks for, and the input that it hands to each run that it starts."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from .call_type import DEFAULT_CONCURRENCY, DEFAULT_MAX_ITEMS
from .checks import check_list
from .errors import InvalidInputError
from .fields import Field, FieldType, values_from_text
from .graph import Graph
from .model import Step
from .step_templates import ITEM, expression_template
from .templates import is_template, render_value
from .templates.sandbox import as_text

Variables = Mapping[str, Any]


class VersionKey(NamedTuple):
    """Names a saved version of a pipeline."""

    pipeline_id: str
    number: int


@dataclass(frozen=True, slots=True)
class Call:
    """A `call` step's config, with its defaults."""

    #: Empty, and the version 0, while a draft has not chosen one.
    pipeline: str = ""
    version: int = 0
    input: Any = None
    for_each: str = ""
    max_items: int = DEFAULT_MAX_ITEMS
    concurrency: int = DEFAULT_CONCURRENCY
    #: The child goes on with the caller's work and feedback, and hands both back. Not for lists.
    share_work: bool = False

    @classmethod
    def of(cls, step: Step) -> Self:
        """For a step of the type `call`."""
        given = {key: value for key, value in step.config.items() if value is not None}
        if given.get("for_each"):
            given.pop("share_work", None)
        return cls(**given)

    @property
    def key(self) -> VersionKey:
        """The version that it calls."""
        return VersionKey(self.pipeline, self.version)

    def items(self, variables: Variables) -> list[Any]:
        """The list that `for_each` names, which may be JSON text. Raises a GraphError."""
        items = render_value(expression_template(self.for_each), variables)
        check_list(items := _list_in(items) if isinstance(items, str) else items, "for_each")
        if len(items) > self.max_items:
            problem = f"the list has {len(items):,} items, and max_items is {self.max_items:,}"
            raise InvalidInputError(problem, "for_each")
        return list(items)

    def child_input(self, variables: Variables, inputs: Mapping[str, Field] | None) -> str:
        """The input of one child, as a run stores it. The child's start checks that it fits.

        `inputs` are the called version's. With `for_each`, the variables include `item`.
        Raises TemplateError.
        """
        if self.input is None:
            return as_text(variables[ITEM if self.for_each else "work"])
        value = render_value(self.input, variables)
        if inputs and isinstance(self.input, dict):
            value |= {
                name: _as_declared(name, field, value[name])
                for name, field in inputs.items()
                if isinstance(source := self.input.get(name), str) and is_template(source)
            }
        return as_text(value)


def calls_in(graph: Graph) -> dict[str, Call]:
    """A graph's calls by step id, in declared order. It does not look at the other steps."""
    return {each: Call.of(graph.steps[each]) for each in graph.in_order(graph.index.calls)}


def _list_in(text: str) -> Any:
    """A model may put its JSON in a code fence."""
    bare = text.strip()
    if bare.startswith("```") and bare.endswith("```"):
        bare = bare[3:-3].removeprefix("json")
    try:
        return json.loads(bare)
    except (ValueError, RecursionError):
        return text


def _as_declared(name: str, field: Field, value: Any) -> Any:
    """Outputs are text, so a template's text is read as it would be in the Run form."""
    if value is None:
        return None
    if field.type is FieldType.TEXT:
        return as_text(value)
    return values_from_text({name: field}, {name: value}).get(name) if type(value) is str else value
