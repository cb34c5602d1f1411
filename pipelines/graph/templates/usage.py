"""Which variables a template reads, and whether it allows for their having no value."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from liquid import Expression, Node, RenderContext
from liquid.builtin.expressions import (
    BooleanExpression,
    FilteredExpression,
    LoopExpression,
    Path,
    logical,
)
from liquid.builtin.expressions.primitive import (
    Blank,
    Empty,
    IntegerLiteral,
    Literal,
    Nil,
    RangeLiteral,
    TrueLiteral,
)
from liquid.builtin.tags.case_tag import CaseNode, MultiExpressionBlockNode
from liquid.builtin.tags.if_tag import IfNode
from liquid.builtin.tags.unless_tag import UnlessNode

from ..checks import suggestion
from .parsing import TemplateError, is_template, parse, parse_condition
from .sandbox import ENVIRONMENT, MAX_ITERATIONS

#: Keys and indexes. None stands for one that is itself a variable, as in `input[name]`.
Segments = tuple[str | int | None, ...]

_PATH_TEXT = re.compile(r"(?:\.?[\w-]+\??|\[[^\]]*\]+)+")
_LIQUID_OWN_VARIABLES = ("now", "today")


class Guard(Enum):
    NONE = auto()
    #: A switch compares it with something.
    COMPARED = auto()
    #: It has a `default`, or an `if` asks about it.
    GUARDED = auto()


class Tested(NamedTuple):
    """An enclosing `if` has found that this variable has a value."""

    path: Segments
    is_true: bool


@dataclass(frozen=True, slots=True)
class Use:
    """One place where a template reads a variable."""

    path: Segments
    text: str
    start: int
    line: int
    guard: Guard
    #: What enclosing conditions have found out about variables of the same root.
    tested: frozenset[Tested]

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def meaning(self) -> Hashable:
        """The same for uses that differ only in where they stand."""
        return self.path, self.guard, self.tested


@lru_cache(maxsize=256)
def find_uses(source: str, *, is_condition: bool = False) -> tuple[Use, ...]:
    """In order. Names that the template makes for itself are left out. Raises TemplateError."""
    walk = _Walk(source)
    try:
        if is_condition:
            walk.condition(parse_condition(source), frozenset(), Guard.COMPARED)
        elif is_template(source):
            walk.nodes(parse(source).nodes, frozenset())
    except RecursionError:
        raise TemplateError("a condition is too long", source) from None
    return tuple(sorted(walk.uses, key=lambda use: use.start))


def uses(source: str) -> frozenset[str]:
    """The variables that a template reads, such as `input` for `input.subject`."""
    return frozenset(str(use.path[0]) for use in find_uses(source))


_Known = frozenset[Tested]


class _Walk:
    def __init__(self, source: str) -> None:
        self.source = source
        self.uses: list[Use] = []
        self.own_names: set[str] = set(_LIQUID_OWN_VARIABLES)
        self.context = RenderContext(parse(""))

    def nodes(self, nodes: Iterable[Node], known: _Known) -> None:
        for node in nodes:
            if isinstance(node, IfNode | UnlessNode):
                self._branches(node, known)
            elif isinstance(node, CaseNode):
                self._cases(node, known)
            else:
                self._other_node(node, known)

    def condition(self, test: Expression, known: _Known, comparing: Guard) -> None:
        if isinstance(test, logical.LogicalAndExpression | logical.LogicalOrExpression):
            goes_on_if = isinstance(test, logical.LogicalAndExpression)
            self.condition(test.left, known, comparing)
            self.condition(test.right, known | _learnt(test.left, goes_on_if), comparing)
        elif isinstance(test, BooleanExpression | logical.LogicalNotExpression):
            self.condition(test.children()[0], known, comparing)
        else:
            asks_if_present = isinstance(test, Path) or any(map(_is_nothing, test.children()))
            self._expression(test, known, Guard.GUARDED if asks_if_present else comparing)

    def _branches(self, node: IfNode | UnlessNode, known: _Known) -> None:
        branches = [(node.condition, isinstance(node, IfNode), node.consequence)]
        branches += [(other.expression, True, other.block) for other in node.alternatives]
        for test, taken_if, block in branches:
            self.condition(test, known, Guard.GUARDED)
            self.nodes([block], known | _learnt(test, taken_if))
            known |= _learnt(test, not taken_if)
        self.nodes([node.default] if node.default else [], known)

    def _cases(self, node: CaseNode, known: _Known) -> None:
        self._expression(node.expression, known, Guard.GUARDED)
        for block in node.blocks:
            is_when = isinstance(block, MultiExpressionBlockNode)
            self.nodes([block], known | _present([node.expression]) if is_when else known)

    def _other_node(self, node: Node, known: _Known) -> None:
        for expression in node.expressions():
            self._expression(expression, known, Guard.NONE)
        loop_names = set(node.block_scope()) - self.own_names
        self.own_names |= loop_names
        self.nodes(node.children(self.context, include_partials=False), known)
        self.own_names -= loop_names
        self.own_names.update(node.template_scope())

    def _expression(self, expression: Expression, known: _Known, guard: Guard) -> None:
        if isinstance(expression, FilteredExpression):
            self._filtered(expression, known, guard)
            return
        self._check_ranges(expression)
        if isinstance(expression, Path) and expression.head() not in self.own_names:
            self._note(expression, known, guard)
        children = list(expression.children())
        if _is_plain_loop(expression) and isinstance(turns := children[0], RangeLiteral):
            # Its turns are counted as they are taken, so its ends may be anything.
            children = [*turns.children(), *children[1:]]
        for child in children:
            self._expression(child, known, guard)

    def _check_ranges(self, expression: Expression) -> None:
        match expression:
            case RangeLiteral(start=IntegerLiteral(value=low), stop=IntegerLiteral(value=high)) if (
                high - low < MAX_ITERATIONS
            ):
                pass
            case RangeLiteral(token=token):
                problem = f"this range may be over the limit of {MAX_ITERATIONS:,} items"
                raise TemplateError(problem, self.source, token.start_index)

    def _filtered(self, expression: FilteredExpression, known: _Known, guard: Guard) -> None:
        for each in reversed(expression.filters or []):
            if each.name not in ENVIRONMENT.filters:
                advice = suggestion(each.name, ENVIRONMENT.filters)
                problem = f"unknown filter '{each.name[:40]}'"
                problem += f"; {advice}" if advice.endswith("?") else ""
                start = each.token.start_index
                raise TemplateError(problem, self.source, start, start + len(each.name))
            for argument in each.children():
                self._expression(argument, known, guard)
            if each.name == "default":
                guard = Guard.GUARDED
        self._expression(expression.left, known, guard)

    def _note(self, variable: Path, known: _Known, guard: Guard) -> None:
        path, start = _segments(variable), variable.token.start_index
        text = _PATH_TEXT.match(self.source, start)
        self.uses.append(
            Use(
                path=path,
                text=text[0] if text else str(variable),
                start=start,
                line=self.source.count("\n", 0, start) + 1,
                guard=guard,
                tested=frozenset(each for each in known if each.path[0] == path[0]),
            )
        )


def _learnt(test: Expression, result: bool) -> _Known:
    """What must hold if a condition has this result."""
    match test:
        case BooleanExpression():
            return _learnt(test.expression, result)
        case logical.LogicalNotExpression():
            return _learnt(test.right, not result)
        case logical.LogicalAndExpression() | logical.LogicalOrExpression():
            left, right = _learnt(test.left, result), _learnt(test.right, result)
            both_count = result == isinstance(test, logical.LogicalAndExpression)
            return left | right if both_count else left & right
        case Path():
            return frozenset([Tested(_segments(test), is_true=True)] if result else [])
        case logical.EqExpression() | logical.NeExpression():
            sides, are_equal = test.children(), result == isinstance(test, logical.EqExpression)
            if any(map(_is_nothing, sides)):
                return frozenset() if are_equal else _present(sides)
            if are_equal and any(isinstance(side, Literal) for side in sides):
                return _present(sides, any(isinstance(side, TrueLiteral) for side in sides))
            return frozenset()
    # `<`, `>` and `contains` are false of a missing value.
    return _present(test.children()) if result else frozenset()


def _present(sides: Iterable[Expression], is_true: bool = False) -> _Known:
    return frozenset(Tested(_segments(side), is_true) for side in sides if isinstance(side, Path))


def _is_plain_loop(expression: Expression) -> bool:
    return isinstance(expression, LoopExpression) and not (expression.reversed or expression.offset)


def _is_nothing(expression: Expression) -> bool:
    is_empty_text = isinstance(expression, Literal) and expression.value == ""
    return is_empty_text or isinstance(expression, Nil | Blank | Empty)


def _segments(variable: Path) -> Segments:
    return tuple(None if isinstance(segment, Path) else segment for segment in variable.path)
