"""The dialect of Liquid that Gateline reads, and errors that name their line."""

import re
from functools import lru_cache

from liquid import BoundTemplate, Token, TokenStream
from liquid.builtin.expressions import BooleanExpression, tokenize
from liquid.exceptions import LiquidError
from liquid.token import TOKEN_EOF, TOKEN_EXPRESSION

from ..errors import GraphError
from .sandbox import ENVIRONMENT

_RAW_BLOCK = re.compile(r"\{%-?\s*+raw\s*+-?%\}.*?(?:\{%-?\s*+endraw\s*+-?%\}|\Z)", re.DOTALL)
_MAX_MESSAGE_LENGTH = 200


class TemplateError(GraphError):
    """A template cannot be read or rendered. `start` and `end` are offsets in its source."""

    def __init__(self, problem: str, source: str, start: int = 0, end: int = 0) -> None:
        self.problem = problem
        self.line = source.count("\n", 0, start) + 1
        self.start, self.end = start, min(max(end, start + 1), len(source))
        super().__init__(f"line {self.line}: {problem}")

    @classmethod
    def from_liquid(cls, error: LiquidError, source: str, start: int = 0) -> "TemplateError":
        """`start` is used when the error has no place, as at the end of an expression."""
        problem, token = str(error.message)[:_MAX_MESSAGE_LENGTH], error.token
        if token is None or token.start_index < 0:
            return cls(problem, source, start, len(source[start:].partition("\n")[0]) + start)
        return cls(problem, source, token.start_index, token.start_index + len(token.value))


def is_template(text: str) -> bool:
    """Whether it has any Liquid in it. Other text renders as itself."""
    return "{{" in text or "{%" in text


@lru_cache(maxsize=64)
def parse(source: str) -> BoundTemplate:
    _check_delimiters(source)
    try:
        return ENVIRONMENT.from_string(source)
    except LiquidError as error:
        raise TemplateError.from_liquid(error, source, _place_of_fault(source)) from None


@lru_cache(maxsize=64)
def parse_condition(source: str) -> BooleanExpression:
    if not source.strip():
        raise TemplateError("the condition is empty", source)
    try:
        tokens = tokenize(source, Token(TOKEN_EXPRESSION, source, 0, source))
        return BooleanExpression.parse(ENVIRONMENT, TokenStream(tokens))
    except LiquidError as error:
        if source.lstrip().startswith("{"):
            problem = "a condition has no braces, as in: input.amount > 100"
            raise TemplateError(problem, source, 0, len(source)) from None
        raise TemplateError.from_liquid(error, source) from None
    except (RecursionError, ValueError):
        raise TemplateError("the condition is too long", source) from None


def _check_delimiters(source: str) -> None:
    """Liquid's lexer can take minutes to find that a brace is never closed."""
    text = _RAW_BLOCK.sub(lambda block: " " * len(block[0]), source)
    for opening, closing in (("{{", "}}"), ("{%", "%}")):
        if (start := text.find(opening, text.rfind(closing) + 1)) >= 0:
            raise TemplateError(f"this {opening} has no {closing}", source, start, start + 2)


def _place_of_fault(source: str) -> int:
    """Where the outermost tag that cannot be read begins, or the output inside it that cannot."""
    stream, place = TokenStream(iter(())), 0
    try:
        stream = TokenStream(ENVIRONMENT.tokenizer()(source))
        while (token := stream.current).kind != TOKEN_EOF:
            place = token.start_index
            name = token.value if token.kind == "tag" else token.kind
            ENVIRONMENT.tags[name].get_node(stream)
            next(stream)
    except (LiquidError, KeyError, RecursionError, ValueError):
        pass
    return place
