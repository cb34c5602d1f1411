"""What happens when a transition's button is pressed, for one task or for a selection."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.core.exceptions import BadRequest, ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from pipelines.actors import actor_of, require
from pipelines.errors import ConflictError
from tasks.actions.agents import TRANSITION_TASK
from tasks.actions.transitions import fire
from tasks.actions.waits import try_now
from tasks.admin.buttons import Button
from tasks.admin.event_form import EventForm
from tasks.errors import GuardError, IllegalTransitionError, StaleTaskError, TransitionError
from tasks.guards import Guards
from tasks.models import Task
from tasks.state_machine import TaskEvent, TaskStatus, transitions_from
from tasks.vocabulary import EVENTS, STATUSES

MOST_AT_ONCE = 500


@require_POST
def transition_view(request: HttpRequest, object_id: str) -> HttpResponse:
    require(actor_of(request), TRANSITION_TASK)
    event = _event_of(request)
    try:
        fence = int(request.GET["fence"])
    except (KeyError, ValueError):
        raise BadRequest("it does not say which state of the task it is for") from None
    task = Task.objects.filter(pk=unquote(object_id)).first()
    if task is None:
        return report_deleted_task(request)

    button = Button(task, event)
    can_work = fence == task.fence and event in transitions_from(task.state)
    answered = "confirmed" in request.POST
    if can_work and button.asks_first and not answered:
        note = request.POST.get("note", "")
        return _ask(request, button, EventForm(event, task, initial={"note": note}))
    form = EventForm(event, task, request.POST)
    if not form.is_valid() and can_work:
        return _ask(request, button, form)
    try:
        task = fire(actor_of(request), task.pk, event, expected_fence=fence, **form.cleaned_data)
    except ValidationError as error:
        form.add_error(None, error)
        return _ask(request, button, form)
    except (TransitionError, Task.DoesNotExist) as error:
        if isinstance(error, GuardError) and answered:  # such as an agent taken meanwhile
            form.add_error(None, str(error))
            return _ask(request, button, form)
        messages.warning(request, f"Nothing was done. {error}")
        if reply := form.cleaned_data.get("reply"):
            messages.info(request, f"The reply that you wrote: {reply}")
    else:
        # In the past tense, since the page under it is live and the task may move on at once.
        messages.success(request, f"Task {task.pk} moved to {STATUSES[task.state].label}.")
    return HttpResponseRedirect(way_back(request, task.get_absolute_url()))


@require_POST
def try_now_view(request: HttpRequest, object_id: str) -> HttpResponse:
    task_id, back = unquote(object_id), reverse("admin:tasks_task_changelist")
    try:
        back = try_now(actor_of(request), task_id).get_absolute_url()
    except (ConflictError, Task.DoesNotExist) as error:
        messages.warning(request, f"Nothing was done. {error}")
    else:
        messages.success(request, f"Task {task_id} waits no longer for its timer.")
    return HttpResponseRedirect(way_back(request, back))


def confirm_for_selection(
    request: HttpRequest, tasks: QuerySet[Task], event: TaskEvent
) -> HttpResponse | None:
    chosen = list(tasks.select_related("project", "merge")[: MOST_AT_ONCE + 1])
    if len(chosen) > MOST_AT_ONCE:
        messages.error(request, f"Nothing was done. Choose at most {MOST_AT_ONCE} tasks at once.")
        return None
    guards = Guards(chosen)
    buttons = [
        Button(task, event, guards.refusals(task).get(event, _not_from(task.status)))
        for task in chosen
    ]
    return _page(
        request,
        "admin/tasks/task/selection.html",
        title=f"{EVENTS[event].label}: {len(chosen)} selected",
        event=event,
        words=EVENTS[event],
        buttons=sorted(buttons, key=lambda button: bool(button.refusal)),
        possible=sum(not button.refusal for button in buttons),
        fences=" ".join(f"{task.pk}:{task.fence}" for task in chosen),
        form=EventForm(event, None),
        back=request.get_full_path(),
    )


@require_POST
def selection_view(request: HttpRequest) -> HttpResponse:
    """Each task has a transaction of its own, so one refusal does not hold back the others."""
    require(actor_of(request), TRANSITION_TASK)
    event = _event_of(request)
    form = EventForm(event, None, request.POST)
    try:
        pairs = (pair.split(":") for pair in request.POST["fences"].split()[:MOST_AT_ONCE])
        fences = {task_id: int(fence) for task_id, fence in pairs}
    except (KeyError, ValueError):
        raise BadRequest("its list of tasks is malformed") from None
    if not form.is_valid():
        raise BadRequest("its note cannot be stored")
    refusals = []
    for task_id, fence in fences.items():
        try:
            fire(actor_of(request), task_id, event, expected_fence=fence, **form.cleaned_data)
        except IllegalTransitionError as error:
            refusals.append(f"Task {task_id} was left: {_not_from(error.facts['status'])}.")
        except GuardError as error:
            refusals.append(f"Task {task_id} was left: {error.facts['reason']}.")
        except (StaleTaskError, Task.DoesNotExist) as error:
            refusals.append(f"Task {task_id} was left. {error}")
    if done := len(fences) - len(refusals):
        messages.success(request, f"{EVENTS[event].label}: done for {done} of {len(fences)}.")
    for refusal in refusals:
        messages.warning(request, refusal)
    return HttpResponseRedirect(way_back(request, reverse("admin:tasks_task_changelist")))


def _not_from(status: str) -> str:
    return f"not possible while it is {STATUSES[TaskStatus(status)].label}"


def _event_of(request: HttpRequest) -> TaskEvent:
    try:
        return TaskEvent(request.POST["event"])
    except (KeyError, ValueError):
        raise BadRequest("it names no known event") from None


def _ask(request: HttpRequest, button: Button, form: EventForm) -> HttpResponse:
    return _page(
        request,
        "admin/tasks/task/transition.html",
        title=f"{button.label}: {button.task.pk}",
        button=button,
        form=form,
        back=way_back(request, button.task.get_absolute_url()),
    )


def _page(request: HttpRequest, template: str, **context: Any) -> HttpResponse:
    return TemplateResponse(request, template, {**admin.site.each_context(request), **context})


def report_deleted_task(request: HttpRequest) -> HttpResponse:
    messages.warning(request, "Nothing was done: that task has been deleted.")
    return HttpResponseRedirect(reverse("admin:tasks_task_changelist"))


def way_back(request: HttpRequest, default: str) -> str:
    url = request.POST.get("next", "")
    is_ours = url.startswith("/") and url_has_allowed_host_and_scheme(url, allowed_hosts=None)
    return url if is_ours else default
