"""Reading a model's answer. Anything but a pass is believed more readily than a pass is."""

import json
import re
from typing import Any

from pipelines.text import storable_text

from .embedded import BROKEN_REPORT, Embedded, find_reports, is_plain_pass, may_be_report
from .outcomes import read_choice
from .reasoning import without_reasoning
from .reports import ReportError, output_from_report, split_last_object
from .values import AgentOutput, AgentRequest, AgentResult

#: Stands for the feedback in the prompt's example. A small model may just copy it.
EXAMPLE_FEEDBACK = "your reasons, and what must change"

_VERDICT_LINE = re.compile(r"(?:final )?verdict ?: ?(pass|fail)(?:ed)?\.?")
_BARE_VERDICT = re.compile(r"(pass|fail)(?:ed)?\.?")
_EMPHASIS = re.compile(r"[*_`#]")
_OWN_LEAD_IN = re.compile(r"(?:.*[.!] ?)?(?:(?:here is |here's )?(?:my )?(?:final )?verdict ?:)?")
# Any other words after a pass might take it back.
_COURTESY = re.compile(
    r"\s(?:(?:i )?hope (?:this|that) helps|thanks|thank you"
    r"|(?:please )?let me know if you (?:need|have|want|would)[\w ']{0,60})[.!]?\Z",
    re.IGNORECASE,
)
_BROKEN_FAIL = re.compile(r"^ *\{[^{}]*?passed\W{1,5}false", re.IGNORECASE | re.MULTILINE)
_UNCLEAR_PLACE = "it is not clear whether the JSON in its answer is its own or a quotation"


def read_answer(answer: str, request: AgentRequest) -> AgentOutput:
    """What a finished answer amounts to. One with a report that is unclear `is_garbled`."""
    answer = storable_text(without_reasoning(answer), request.supervision.output_limit)
    if not answer:
        return AgentOutput(AgentResult.FAILED, error_message="The agent's answer was empty.")
    try:
        if request.wants_verdict:
            return _read_verdict(answer, request)
        if request.doing_task:
            return _read_task_report(answer, must_report=request.garbled is not None)
        if request.wants_choice:
            return read_choice(answer, request)
    except ReportError as error:
        problem = f"The agent {_what_went_wrong(request)}: {error}."
        return AgentOutput(AgentResult.FAILED, answer, error_message=problem, is_garbled=True)
    return AgentOutput(AgentResult.COMPLETED, answer)


def _what_went_wrong(request: AgentRequest) -> str:
    if request.wants_verdict:
        return "gave no clear verdict"
    return "gave an unusable report" if request.doing_task else "gave an answer that does not fit"


def _read_verdict(answer: str, request: AgentRequest) -> AgentOutput:
    text, closing = split_last_object(_COURTESY.sub("", answer))
    reports, rest = find_reports(text)
    plain = _EMPHASIS.sub("", rest).strip().lower()
    words = _BARE_VERDICT.fullmatch(plain) or _VERDICT_LINE.fullmatch(
        plain.rpartition("\n")[2].strip()
    )
    if closing and "passed" in closing:
        verdict = closing
    elif words and not closing:
        if len(set(_VERDICT_LINE.findall(plain))) > 1:
            raise ReportError("its answer has both a pass and a fail")
        text, verdict = answer, {"passed": words[1] == "pass"}
    elif len(reports) == 1 and not closing and _is_own_verdict(reports[0], request):
        text, verdict = reports[0].prose, reports[0].value
    elif reports:
        raise ReportError(_UNCLEAR_PLACE)
    else:
        problem = "its answer does not end with 'passed' as true or false"
        if closing or BROKEN_REPORT.search(rest) or _VERDICT_LINE.search(plain):
            raise ReportError(problem)
        problem = f"The agent gave no clear verdict: {problem}."
        return AgentOutput(AgentResult.FAILED, answer, error_message=problem)

    if not isinstance(passed := verdict.get("passed"), bool):
        raise ReportError("its answer does not end with 'passed' as true or false")
    if passed and (
        any(each.stands_alone and each.value.get("passed") is False for each in reports)
        or _BROKEN_FAIL.search(rest)
        or "fail" in _VERDICT_LINE.findall(plain)
    ):
        raise ReportError("its answer has both a pass and a fail")
    if isinstance(feedback := verdict.get("feedback"), str):
        if passed and feedback.strip(" .").lower() == EXAMPLE_FEEDBACK:
            raise ReportError("it copied the example and gave no reasons of its own")
        text = f"{text}\n\n{storable_text(feedback)}".strip()
    return AgentOutput(AgentResult.COMPLETED if passed else AgentResult.FAILED, text, passed=passed)


def _is_own_verdict(report: Embedded, request: AgentRequest) -> bool:
    """For one that does not close the answer on a line of its own, as it was asked to."""
    feedback = report.value.get("feedback")
    if report.value.get("passed") is False:
        return report.stands_alone or report.is_last or bool(feedback)
    if not (report.is_last and feedback and isinstance(feedback, str)):
        return False
    material = json.dumps([request.prompt, dict(request.context)], default=str)
    is_quoted = json.dumps(feedback)[1:-1] in material
    lead_in = _EMPHASIS.sub("", report.lead_in).strip().lower()
    return not is_quoted and bool(_OWN_LEAD_IN.fullmatch(lead_in))


def _read_task_report(answer: str, *, must_report: bool) -> AgentOutput:
    """An unreadable report may have been a fail, so words alone cannot replace it."""
    text, closing = split_last_object(answer)
    if not (closing and may_be_report(closing)):
        text, closing = answer, None
    reports, rest = find_reports(text)
    adverse = [each for each in reports if not is_plain_pass(each.value)]
    if closing:
        if is_plain_pass(closing) and any(each.stands_alone for each in adverse):
            raise ReportError("its answer has two reports that disagree")
        return _output_of(closing, text)
    if BROKEN_REPORT.search(rest):
        raise ReportError("it is not one valid JSON object")
    if not adverse:
        if must_report:
            raise ReportError("asked again, it did not end with one")
        return AgentOutput(AgentResult.COMPLETED, answer)
    if len(reports) > 1 or not _is_own_report(reports[0]):
        raise ReportError(_UNCLEAR_PLACE)
    return _output_of(reports[0].value, reports[0].prose)


def _is_own_report(report: Embedded) -> bool:
    is_placed = report.stands_alone or (report.is_last and report.value != {"passed": False})
    return report.has_only_report_keys and is_placed


def _output_of(report: dict[str, Any], text: str) -> AgentOutput:
    # Tokens and pauses are for the service to report, not for the model to claim.
    told = {key: report.get(key) for key in ("question", "plan", "passed", "error_message")}
    output = output_from_report(told, text, otherwise=True)
    if output.succeeded and not (told["passed"] or output.plan):
        raise ReportError("it holds no question, no plan and no 'passed'")
    return output
