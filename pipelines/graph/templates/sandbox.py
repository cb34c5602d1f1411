"""What keeps a template within its limits, and what a value looks like as text."""

import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import StringIO
from typing import Any, TextIO

from liquid import BoundTemplate, Environment, RenderContext, Token, is_undefined
from liquid.builtin.output import Output, OutputNode
from liquid.builtin.tags.echo_tag import EchoTag
from liquid.exceptions import ResourceLimitError

from ..limits import describe_size

Encoder = Callable[[str], str]

MAX_OUTPUT_LENGTH = 4 * 1024 * 1024
MAX_ITERATIONS = 10_000
MAX_SECONDS = 2
_MAX_INTEGER_BITS = 1024
# They read files, write HTML, or print without `OutputNode`.
_REMOVED_TAGS = ("include", "render", "tablerow", "cycle", "ifchanged", "increment", "decrement")


def as_json(value: object) -> Any:
    """A copy of a Liquid value that is plain JSON."""
    if is_undefined(value):
        return None
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, Mapping):
        return {str(key): as_json(value[key]) for key in _keys_of(value)}
    if isinstance(value, Sequence):
        return [as_json(item) for item in value]
    return str(value)


def as_text(value: object) -> str:
    """Lists and objects are JSON, where Liquid would run the one together and print Python."""
    value = as_json(value)
    return "" if value is None else value if isinstance(value, str) else _json_filter(value)


class BoundedBuffer(StringIO):
    def write(self, text: str, /) -> int:
        _check_length(self.tell() + len(text))
        return super().write(text)


class BoundedContext(RenderContext):
    """The state of one rendering. Each value that it prints goes through `encode`."""

    def __init__(
        self, template: BoundTemplate, variables: Mapping[str, Any], encode: Encoder = str
    ) -> None:
        super().__init__(template, globals=variables)
        self.output = BoundedBuffer()
        self.encode = encode
        self._iterations = 0
        self._deadline = time.thread_time() + MAX_SECONDS

    def get_buffer(self, buf: TextIO | None = None) -> StringIO:
        return BoundedBuffer()

    @contextmanager
    def loop(self, namespace: Mapping[str, object], forloop: Any) -> Iterator[RenderContext]:
        forloop.it = self._counted(forloop.it)
        with super().loop(namespace, forloop) as context:
            yield context

    def filter(self, name: str, token: Token | None) -> Callable[..., object]:
        apply = super().filter(name, token)

        def bounded(*arguments: Any, **options: Any) -> object:
            self._check_time()
            # `uniq` compares each item with all the others.
            if (
                name == "uniq"
                and isinstance(items := arguments[0], list)
                and items[MAX_ITERATIONS:]
            ):
                raise _over_limit(f"{MAX_ITERATIONS:,} items for uniq")
            _check_length(_growth(name, *arguments))
            result = apply(*arguments, **options)
            if isinstance(result, str | list):
                _check_length(len(result))
            elif isinstance(result, int) and result.bit_length() > _MAX_INTEGER_BITS:
                raise _over_limit(f"{_MAX_INTEGER_BITS} bits a number")
            return result

        return bounded

    def _counted(self, items: Iterator[Any]) -> Iterator[Any]:
        for item in items:
            self._iterations += 1
            if self._iterations > MAX_ITERATIONS:
                raise _over_limit(f"{MAX_ITERATIONS:,} turns of its loops")
            self._check_time()
            yield item

    def _check_time(self) -> None:
        if time.thread_time() > self._deadline:
            raise _over_limit(f"{MAX_SECONDS} seconds")


class _ValueNode(OutputNode):
    def render_to_output(self, context: RenderContext, buffer: TextIO) -> int:
        assert isinstance(context, BoundedContext)
        text = as_text(self.expression.evaluate(context))
        # What `capture` collects is encoded when it is printed in its turn.
        return buffer.write(context.encode(text) if buffer is context.output else text)


class _Output(Output):
    node_class = _ValueNode


class _Echo(EchoTag):
    node_class = _ValueNode  # type: ignore[assignment]


class _Environment(Environment):
    local_namespace_limit = 8 * MAX_OUTPUT_LENGTH
    logical_not_operator = logical_parentheses = True
    # Liquid would drop a separator such as `{% unless forloop.last %} {% endunless %}`.
    suppress_blank_control_flow_blocks = False

    def setup_tags_and_filters(self, *, extra: bool = False) -> None:
        super().setup_tags_and_filters(extra=extra)
        self.add_tag(_Output)
        self.add_tag(_Echo)
        self.add_filter("json", _json_filter)
        for name in _REMOVED_TAGS:
            del self.tags[name]


def _json_filter(value: object) -> str:
    buffer = BoundedBuffer()
    json.dump(as_json(value), buffer, ensure_ascii=False)
    return buffer.getvalue()


def _keys_of(mapping: Mapping[Any, Any]) -> list[Any]:
    """Iterating over `forloop` would turn the loop."""
    return [] if isinstance(mapping, Iterator) else list(mapping)


def _growth(name: str, value: Any = None, *arguments: Any) -> int:
    """Two filters multiply their arguments' lengths, so their result is measured beforehand."""
    if name == "replace" and len(arguments) > 1:
        return str(value).count(str(arguments[0])) * len(str(arguments[1]))
    if name == "join" and isinstance(value, list | range):
        separator = len(str(arguments[0])) if arguments else 1
        return sum(separator + len(str(item)) for item in value)
    return 0


def _check_length(length: int) -> None:
    if length > MAX_OUTPUT_LENGTH:
        raise _over_limit(f"{describe_size(MAX_OUTPUT_LENGTH)} of text")


def _over_limit(limit: str) -> ResourceLimitError:
    return ResourceLimitError(f"the template is over the limit of {limit}", token=None)


ENVIRONMENT = _Environment()
