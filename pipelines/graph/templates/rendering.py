"""Filling templates in. A value is only ever data: it is never rendered a second time."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any
from urllib.parse import quote

from liquid import BoundTemplate, is_undefined
from liquid.builtin.output import OutputNode
from liquid.exceptions import LiquidError

from .parsing import TemplateError, is_template, parse, parse_condition
from .sandbox import BoundedContext, Encoder, as_json
from .usage import Guard, find_uses

Variables = Mapping[str, Any]

_percent_encode = partial(quote, safe="")


def render(source: str, variables: Variables) -> str:
    """Raises TemplateError, as all of these do."""
    return _render(source, variables, str)


def render_path(source: str, variables: Variables, encode: Encoder = _percent_encode) -> str:
    """Every value is encoded, slashes too. The template's own text stays as it is."""
    return _render(source, variables, encode)


def render_value(value: Any, variables: Variables) -> Any:
    """A JSON value whose texts are templates. A text that is one variable keeps its type."""
    if isinstance(value, dict):
        return {key: render_value(item, variables) for key, item in value.items()}
    if isinstance(value, list):
        return [render_value(item, variables) for item in value]
    if not isinstance(value, str) or not is_template(value):
        return value
    match (template := parse(value)).nodes:
        case [OutputNode(expression=expression)]:
            with _rendering(value, template, variables) as context:
                return as_json(expression.evaluate(context))
    return render(value, variables)


def evaluate(condition: str, variables: Variables) -> bool:
    """Whether a condition such as `input.amount > 100` is true."""
    expression = parse_condition(condition)
    with _rendering(condition, parse(""), variables, is_condition=True) as context:
        return expression.evaluate(context)


def _render(source: str, variables: Variables, encode: Encoder) -> str:
    if not is_template(source):
        return source
    template = parse(source)
    with _rendering(source, template, variables, encode) as context:
        template.render_with_context(context, context.output)
        return context.output.getvalue()


@contextmanager
def _rendering(
    source: str,
    template: BoundTemplate,
    variables: Variables,
    encode: Encoder = str,
    *,
    is_condition: bool = False,
) -> Iterator[BoundedContext]:
    context = BoundedContext(template, variables, encode)
    # The rules prove this of a valid pipeline, but a trial may be given too little.
    for use in find_uses(source, is_condition=is_condition):
        is_needed = use.guard is Guard.NONE and not use.tested and None not in use.path
        if is_needed and is_undefined(context.get(list(use.path), token=None)):
            raise TemplateError(f"{use.text} has no value", source, use.start, use.end)
    try:
        yield context
    except LiquidError as error:
        raise TemplateError.from_liquid(error, source) from None
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
        # Some of Liquid's filters let Python's own errors out.
        raise TemplateError(f"a filter cannot work on its value ({error})", source) from None
