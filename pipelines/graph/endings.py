"""How a step can end, and the settings that decide where a run goes from there."""

from typing import Any, NamedTuple

from .checks import (
    check_count,
    check_id,
    check_list,
    check_object,
    check_text,
    inside,
    required,
    wrong_type,
)
from .errors import Document, InvalidInputError

MAX_OUTCOMES = 50
MAX_ROUNDS = 20


class Ending(NamedTuple):
    """One way in which a step can end. Only a pass has an outcome."""

    passed: bool
    outcome: str | None = None


PASSED = Ending(passed=True)
FAILED = Ending(passed=False)


class Revise(NamedTuple):
    """After a fail the run goes back to `step`, at most `rounds` times."""

    step: str
    rounds: int


def check_outcomes(value: Any, field: str) -> list[str]:
    check_count(len(check_list(value, field)), MAX_OUTCOMES, field, "outcomes")
    seen = set()
    for number, name in enumerate(value):
        # A model's "Bug" counts as "bug", so the two cannot both be outcomes.
        if check_id(name, f"{field}[{number}]").lower() in seen:
            raise InvalidInputError(f"the outcome '{name}' is listed twice", f"{field}[{number}]")
        seen.add(name.lower())
    return list(value)


def check_cases(value: Any, field: str) -> list[Document]:
    check_count(len(check_list(value, field)), MAX_OUTCOMES, field, "cases")
    return [_check_case(case, f"{field}[{number}]") for number, case in enumerate(value)]


def check_revise(value: Any, field: str) -> Document:
    check_object(value, field, Revise._fields)
    step = check_id(required(value, "step", field), inside(field, "step"))
    rounds, expected = required(value, "rounds", field), f"a whole number from 1 to {MAX_ROUNDS}"
    if type(rounds) not in (int, float):
        raise wrong_type(rounds, expected, inside(field, "rounds"))
    if rounds not in range(1, MAX_ROUNDS + 1):
        raise InvalidInputError(f"must be {expected}", inside(field, "rounds"))
    return Revise(step, int(rounds))._asdict()


def endings_of_cases(cases: list[Document]) -> tuple[Ending, ...]:
    """A case with no `if` is always true, so neither a later one nor a fail can happen."""
    endings: dict[Ending, None] = {}
    for case in cases:
        endings[Ending(True, case["outcome"])] = None
        if "if" not in case:
            return tuple(endings)
    return (*endings, FAILED)


def _check_case(value: Any, field: str) -> Document:
    check_object(value, field, ("outcome", "if"))
    case = {"outcome": check_id(required(value, "outcome", field), inside(field, "outcome"))}
    if value.get("if") is not None:
        case["if"] = check_text(value["if"], inside(field, "if"))
    return case
