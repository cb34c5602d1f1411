"""Reading the outcome and the returned values with which a program or a model passes."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from pipelines.graph.checks import check_number, check_text, describe, inside
from pipelines.graph.errors import InvalidInputError
from pipelines.graph.fields import Field, check_values
from pipelines.graph.limits import DEFAULT_LIMITS

from .embedded import find_reports
from .reports import ReportError, parse_object, split_last_object
from .values import AgentOutput, AgentRequest, AgentResult

__all__ = ["KEYS", "ReportError", "read_choice", "read_closing_line", "read_report"]

Data = dict[str, Any]
Returns = Mapping[str, Field]

KEYS = frozenset({"outcome", "data"})
_LABEL = re.compile(r"^(?:final )?(?:outcome|answer|category)\W*:", re.IGNORECASE)
_DECORATION = " \t\r*`#\"'.!"


def read_closing_line(
    stdout: str, outcomes: Sequence[str], returns: Returns
) -> tuple[str, str | None, Data | None]:
    """The output, outcome and data of a program that passed. Raises ReportError.

    The line is left out of the output, unless it also has keys of the program's own.
    """
    if not (outcomes or returns):
        return stdout, None, None
    before, _, last = stdout.rstrip().rpartition("\n")
    report = parse_object(last) or {}
    if KEYS & report.keys():
        return before if report.keys() <= KEYS else stdout, *read_report(report, outcomes, returns)
    if outcomes or not all(field.optional for field in returns.values()):
        raise ReportError(f"its last line must be JSON such as {_example(outcomes, returns)}")
    return stdout, None, {}


def read_report(
    report: Mapping[str, Any], outcomes: Sequence[str], returns: Returns
) -> tuple[str | None, Data | None]:
    """The `outcome` and `data` of a JSON object, each if it is asked for. Raises ReportError."""
    outcome = _match(report.get("outcome"), outcomes)
    if outcomes and outcome is None:
        found = describe(report["outcome"]) if "outcome" in report else "missing"
        raise ReportError(f"'outcome' must be one of {', '.join(outcomes)}, but is {found}")
    if not returns:
        return outcome, None
    given = report.get("data")
    try:
        data = check_values(returns, {} if given is None else given, "data")
        _check_storable(data, "data")
    except InvalidInputError as error:
        raise ReportError(str(error)) from None
    return outcome, data


def read_choice(answer: str, request: AgentRequest) -> AgentOutput:
    """A model's answer, which may be the bare word or have chatter round it. Raises ReportError."""
    text, report = _find_report(answer, request)
    if "data" not in report or "data" in request.returns:
        report = _with_nested_data(report, request.returns)
    outcome, data = read_report(report, request.outcomes, request.returns)
    text = text or (json.dumps(data, ensure_ascii=False) if data else outcome or "")
    return AgentOutput(AgentResult.COMPLETED, text, outcome=outcome, data=data)


def _find_report(answer: str, request: AgentRequest) -> tuple[str, Data]:
    keys = KEYS | request.returns.keys()
    text, closing = split_last_object(answer)
    if closing is not None and (keys & closing.keys() or not text):
        return text, closing
    last_line = answer.rstrip("`\n ").rpartition("\n")[2].strip(_DECORATION)
    if word := _match(_LABEL.sub("", last_line).strip(_DECORATION), request.outcomes):
        return answer, {"outcome": word}
    reports, _ = find_reports(answer, lambda value: bool(keys & value.keys()))
    if not reports:
        raise ReportError("it does not end with the JSON object that was asked for")
    if len(reports) > 1 or _is_quoted(reports[0].value, request):
        raise ReportError("it is not clear whether its JSON is its own or a quotation")
    return reports[0].prose, reports[0].value


def _is_quoted(report: Data, request: AgentRequest) -> bool:
    """Whether it stands in what the model was given, as it may in a stranger's ticket."""
    material = "".join([request.prompt, *map(str, request.context.values())])
    return _squeezed(json.dumps(report, ensure_ascii=False)) in _squeezed(material)


def _squeezed(text: str) -> str:
    return re.sub(r"[\s\\]", "", text)


def _with_nested_data(report: Data, returns: Returns) -> Data:
    """A model that is held to no schema often puts the fields at the top."""
    nested = report.get("data")
    if isinstance(nested, dict) and nested.keys() & returns.keys():
        return report
    return {**report, "data": {name: report[name] for name in returns if name in report}}


def _match(word: Any, outcomes: Sequence[str]) -> str | None:
    if not isinstance(word, str):
        return None
    alike = [name for name in outcomes if name.lower() == word.strip().lower()]
    return alike[0] if len(alike) == 1 else word if word in alike else None


def _example(outcomes: Sequence[str], returns: Returns) -> str:
    parts = [f'"outcome": "{outcomes[0]}"'] if outcomes else []
    if returns:
        parts.append(f'"data": {{"{next(iter(returns))}": ...}}')
    return f"{{{', '.join(parts)}}}"


def _check_storable(value: Any, path: str, depth: int = 0) -> None:
    """Python reads JSON that no database takes: NaN, a NUL, a thousand levels."""
    if depth > DEFAULT_LIMITS.max_nesting:
        raise InvalidInputError(f"nested deeper than {DEFAULT_LIMITS.max_nesting} levels", "data")
    if isinstance(value, str):
        check_text(value, path)
    elif isinstance(value, float):
        check_number(value, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            _check_storable(item, inside(path, check_text(key, path)), depth + 1)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            _check_storable(item, f"{path}[{index}]", depth + 1)
