from datetime import datetime
from typing import Any

from django import template
from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.html import format_html
from django.utils.timesince import timesince, timeuntil

from tasks.diagrams import lifecycle
from tasks.models import Task
from tasks.models.history import status_words
from tasks.sections import Section
from tasks.state_machine import TaskStatus, transitions_from
from tasks.vocabulary import STATUSES, StatusWords

register = template.Library()


@register.filter
def words(status: Task | str) -> StatusWords:
    """Given a task rather than its status, they say what is true of that task."""
    return status_words(status) if isinstance(status, Task) else STATUSES[TaskStatus(status)]


@register.filter
def badge(status: Task | str) -> str:
    return toned_badge(label(status), words(status).tone)


def toned_badge(text: str, tone: str) -> str:
    return format_html('<span class="badge" data-tone="{}">{}</span>', tone, text)


@register.filter
def label(status: Task | str) -> str:
    return words(status).label


@register.filter
def meaning(status: Task | str) -> str:
    return words(status).meaning


@register.filter
def relative_time(moment: datetime) -> str:
    seconds = (moment - timezone.now()).total_seconds()
    if abs(seconds) < 60:
        text = "in a moment" if seconds > 1 else "just now"
    elif seconds > 0:
        text = f"in {timeuntil(moment, depth=1)}"
    else:
        text = f"{timesince(moment, depth=1)} ago"
    exact = format_date(timezone.localtime(moment), "Y-m-d H:i:s T")
    return format_html('<time datetime="{}" title="{}">{}</time>', moment.isoformat(), exact, text)


@register.inclusion_tag("admin/tasks/parts/lifecycle.html")
def lifecycle_diagram(task: Task) -> dict[str, Any]:
    return {
        "current": task.status,
        "next": set(transitions_from(task.state).values()),
        "width": lifecycle.WIDTH,
        "height": lifecycle.HEIGHT,
        "boxes": lifecycle.boxes(),
        # The arrows that leave the present status go last, and so are drawn on top.
        "arrows": sorted(lifecycle.arrows(), key=lambda arrow: arrow.source == task.status),
    }


@register.simple_tag(takes_context=True)
def render_section(context: template.Context, section: Section) -> str:
    assert context.template is not None
    with context.push(section.context):
        return context.template.engine.get_template(section.template).render(context)
