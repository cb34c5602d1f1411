"""What a transition's button asks before it fires."""

from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone
from django.utils.html import format_html

from pipelines.agents.adapters import person_types
from tasks.actions.transitions import DEFAULT_BACKOFF
from tasks.admin.buttons import Button
from tasks.guards import free_agents
from tasks.models import Task
from tasks.models.eligibility import agents_for
from tasks.state_machine import TaskEvent, TaskStatus
from tasks.vocabulary import EVENTS


def _either(label: str, *options: tuple[bool, str, str]) -> forms.BooleanField:
    """Two radio buttons, the first preselected. A request that names neither means False."""
    choices = [
        (value, format_html('<span>{} <span class="field-hint">{}</span></span>', name, hint))
        for value, name, hint in options
    ]
    widget = forms.RadioSelect(choices=choices)
    return forms.BooleanField(label=label, required=False, initial=options[0][0], widget=widget)


class EventForm(forms.Form):
    """The inputs that the event takes, and the note. `task` is None for a selection of tasks."""

    agent_id = forms.CharField(label="Agent", widget=forms.Select)
    start = _either(
        "Who drives it",
        (True, "Start this agent now", "Gateline runs the agent, and then verifies its work."),
        (False, "I will drive it by hand", "Nothing runs. You press a button for each step."),
    )
    # The field does not hide the method `clean`: Django moves declared fields off the class.
    clean = _either(  # type: ignore[assignment]
        "The work so far",
        (False, "Carry on", "The next attempt goes on from it, and it is part of the result."),
        (True, "Start clean", "It is set aside, not deleted. What is already merged stays merged."),
    )
    question = forms.CharField(widget=forms.Textarea({"rows": 4}))
    reply = forms.CharField(label="Your reply", widget=forms.Textarea({"rows": 4}))
    pr_url = forms.CharField(label="Pull request URL", widget=forms.URLInput)
    resume_after = forms.DateTimeField(
        required=False, widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    )
    note = forms.CharField(required=False, widget=forms.Textarea({"rows": 2}))

    def __init__(self, event: TaskEvent, task: Task | None, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["resume_after"].help_text = f"In {timezone.get_current_timezone_name()}."
        self.initial["resume_after"] = timezone.localtime() + DEFAULT_BACKOFF
        self.fields["note"].label = f"{EVENTS[event].note_label} (optional)"
        names = [Button(task, event).input] if task else []
        if event is TaskEvent.ASSIGNED and task:
            self.fields["agent_id"].widget.choices = _agent_choices(task)
            names.append("start")
        if event is TaskEvent.ADMIN_RESTART and not (task and task.state is TaskStatus.DEFINED):
            names.append("clean")
        self.fields = {name: self.fields[name] for name in (*names, "note") if name}


def _agent_choices(task: Task) -> list[tuple[str, str]]:
    """The one that the scheduler would be likeliest to choose comes first."""
    is_last_resort = Q(takes_tasks=True, agent_type__in=person_types())
    agents = (free_agents() & agents_for(task)).alias(is_last_resort=is_last_resort)
    return [
        (agent.pk, agent.name if agent.takes_tasks else f"{agent.name} (not set to take tasks)")
        for agent in agents.order_by("-takes_tasks", "is_last_resort", "name")
    ]
