"""The buttons of a merge, in the admin."""

from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.views.decorators.http import require_POST

from pipelines.actors import actor_of
from pipelines.errors import ConflictError
from tasks.actions.merges import request_merge, send_back
from tasks.admin.firing import report_deleted_task, way_back
from tasks.landing.waiting import await_merge
from tasks.models import Task

# Short, since the page that follows is live.
PATIENCE = timedelta(seconds=3)

Press = Callable[[HttpRequest, str, dict[str, Any]], None]


class PressForm(forms.Form):
    expected_fence = forms.IntegerField(required=False)
    note = forms.CharField(required=False)


def _button(press: Press) -> Callable[..., HttpResponse]:
    """Makes a view that reports a refusal, and returns to the page that had the button."""

    @wraps(press)
    def view(request: HttpRequest, object_id: str) -> HttpResponse:
        task_id = unquote(object_id)
        form = PressForm(
            {"expected_fence": request.GET.get("fence"), "note": request.POST.get("note")}
        )
        if not form.is_valid():
            raise BadRequest("its fence or its note is malformed")
        try:
            press(request, task_id, form.cleaned_data)
        except Task.DoesNotExist:
            return report_deleted_task(request)
        except ConflictError as error:
            messages.warning(request, str(error).partition("\n")[0])
        return HttpResponseRedirect(way_back(request, Task(pk=task_id).get_absolute_url()))

    return admin.site.admin_view(require_POST(view))


@_button
def merge_view(request: HttpRequest, task_id: str, inputs: dict[str, Any]) -> None:
    request_merge(actor_of(request), task_id, **inputs)
    task = await_merge(task_id, PATIENCE)
    if task.merge.is_under_way:
        messages.info(request, f"Task {task_id} is queued to be tested and merged.")
    else:
        messages.success(request, f"Task {task_id} is merged.")


@_button
def send_back_view(request: HttpRequest, task_id: str, inputs: dict[str, Any]) -> None:
    send_back(actor_of(request), task_id, **inputs)
    messages.success(request, f"Task {task_id} went back to an agent.")
