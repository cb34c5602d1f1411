"""Reading the admin's form for an answer."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError

from pipelines.graph.fields import values_from_text
from pipelines.runs.models import Question


def typed_in(form: Mapping[str, Any], question: Question) -> dict[str, Any]:
    """Its texts, with the line ends that a browser gives a text area undone."""

    def text(name: str, default: str = "") -> str:
        return _with_plain_line_ends(form.get(name, default))

    work = question.work
    if work is not None and text("work", work) != _with_plain_line_ends(work):
        work = text("work")
    data = {name: text(f"data.{name}") for name in question.returns}
    return {"feedback": text("feedback"), "work": work, "data": data}


def read_answer(form: Mapping[str, Any], question: Question) -> dict[str, Any]:
    """The arguments of `answer_question`."""
    outcome, verdict = form.get("outcome"), form.get("verdict")
    if not outcome and verdict not in ("pass", "fail"):
        raise ValidationError("Choose pass or fail.")
    answer = typed_in(form, question)
    if verdict == "fail":
        if answer["work"] != question.work:
            raise ValidationError("Your changes to the work are kept only if you approve it.")
        return {"passed": False, "feedback": answer["feedback"]}
    filled = {name: text for name, text in answer["data"].items() if text}
    data = values_from_text(question.fields, filled)
    return {**answer, "passed": True, "outcome": outcome or None, "data": data}


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
