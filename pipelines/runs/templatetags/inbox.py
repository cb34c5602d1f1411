from typing import Any

from django import template

from pipelines.actors import Actor
from pipelines.graph.fields import Field
from pipelines.runs.inbox import may_answer
from pipelines.runs.models import Question
from pipelines.runs.models.questions import readable

register = template.Library()


@register.filter
def answerable_by(question: Question, actor: Actor) -> bool:
    return may_answer(actor, question)


@register.simple_tag
def fields_to_fill(question: Question, typed: Any) -> list[tuple[str, Field, str]]:
    """What a pass must fill in, each with the text that a refused answer had there."""
    texts = typed["data"] if typed else {}
    return [(name, field, texts.get(name, "")) for name, field in question.fields.items()]


@register.filter
def as_lines(value: Any) -> str:
    return readable(value)
