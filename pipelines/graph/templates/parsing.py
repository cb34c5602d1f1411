"""The dialect of Liquid that Gateline reads, and errors that name their line."""

import re
from contextlib import suppress
from functools import lru_cache
from itertools import takewhile

from liquid import BoundTemplate, Token, TokenStream
from liquid.builtin.expressions import BooleanExpression, tokenize
from liquid.exceptions import LiquidError
from liquid.token import TOKEN_EOF, TOKEN_EXPRESSION, TOKEN_OUTPUT, TOKEN_TAG

from ..errors import GraphError
from .sandbox import ENVIRONMENT

OPENING = re.compile(r"\{[{%]")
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
    position = 0
    while opening := OPENING.search(source, position):
        closing = "}}" if opening[0] == "{{" else "%}"
        if raw_block := _RAW_BLOCK.match(source, opening.start()):
            position = raw_block.end()
        elif (position := source.find(closing, opening.end())) < 0:
            raise TemplateError(f"this {opening[0]} has no {closing}", source, *opening.span())


def _place_of_fault(source: str) -> int:
    """Parses it again, to see which tag Liquid was reading when it ran out of text."""
    tokens: list[Token] = []
    with suppress(LiquidError):
        tokens += ENVIRONMENT.tokenizer()(source)
    stream, outermost = TokenStream(iter(tokens)), 0
    try:
        while (token := stream.current).kind != TOKEN_EOF:
            outermost = token.start_index
            ENVIRONMENT.tags[token.value if token.kind == TOKEN_TAG else token.kind].get_node(
                stream
            )
            next(stream)
    except (LiquidError, KeyError, RecursionError, ValueError):
        if stream.current.kind != TOKEN_EOF:  # otherwise a block was never closed
            read = takewhile(lambda each: each is not stream.current, tokens)
            starts = (each.start_index for each in read if each.kind in (TOKEN_TAG, TOKEN_OUTPUT))
            return max(starts, default=0)
    return outermost
