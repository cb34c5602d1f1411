from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.defaultfilters import pluralize
from django.template.response import TemplateResponse
from django.urls import reverse

from pipelines.actors import actor_of, require
from pipelines.graph import InvalidInputError
from tasks.errors import InvalidRowsError, RowProblem
from tasks.importing import import_tasks
from tasks.importing.rows import FIELDS
from tasks.models import Project


class ImportForm(forms.Form):
    file = forms.FileField(help_text="JSON, YAML, or CSV from a spreadsheet.")
    project = forms.ModelChoiceField(
        Project.objects.all(), required=False, help_text="For rows that have no project_id."
    )
    encoding = forms.CharField(
        label="Encoding (optional)",
        required=False,
        max_length=40,
        help_text="Such as cp1251. Unicode and Western text are recognised without it.",
    )


def import_view(request: HttpRequest) -> HttpResponse:
    require(actor_of(request), "tasks.add_task")
    problems: list[RowProblem] = []
    form = ImportForm(initial={"project": request.GET.get("project")})
    if request.method == "POST" and (form := ImportForm(request.POST, request.FILES)).is_valid():
        project = form.cleaned_data["project"]
        try:
            tasks = import_tasks(
                actor_of(request),
                form.cleaned_data["file"].read(settings.GATELINE_LIMITS.max_document_bytes + 1),
                project_id=project.pk if project else None,
                encoding=form.cleaned_data["encoding"] or None,
            )
        except InvalidInputError as error:
            form.add_error("file", f"No task was added: {error}")
        except InvalidRowsError as error:
            problems = error.problems
        else:
            messages.success(request, f"Imported {len(tasks)} task{pluralize(tasks)}.")
            return HttpResponseRedirect(reverse("admin:tasks_task_changelist"))
    context = {"title": "Import tasks", "form": form, "problems": problems, "columns": list(FIELDS)}
    return TemplateResponse(
        request, "admin/tasks/task/import.html", {**admin.site.each_context(request), **context}
    )
