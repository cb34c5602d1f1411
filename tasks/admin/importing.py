"""The import page: choose a file, see what it would add, then add it."""

from dataclasses import replace
from typing import Any, NamedTuple

from django import forms
from django.contrib import admin, messages
from django.forms import BoundField
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.defaultfilters import pluralize
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.http import urlencode

from pipelines.actors import actor_of, require
from pipelines.graph import InvalidInputError
from pipelines.graph.checks import ID_PATTERN
from pipelines.moved import keep_moved_names
from tasks.admin.choices import likeliest_project, only_one_of
from tasks.admin.import_forms import (
    FIELD_CHOICES,
    LEAVE_OUT,
    ChoicesForm,
    SourceForm,
    fingerprint,
    options_from,
)
from tasks.errors import InvalidRowsError
from tasks.importing import Options, Preview, preview_import
from tasks.models import Project, RepoConfig, Task

MAX_ROWS_SHOWN = 200


class Column(NamedTuple):
    field: BoundField
    example: str
    is_used: bool
    #: What it looks like a slip for.
    meant: str


def import_view(request: HttpRequest) -> HttpResponse:
    require(actor_of(request), "tasks.add_task")
    if request.method != "POST":
        return _page(request, "import", {"form": SourceForm(initial=_preselected(request))})
    is_first_step = "packed" not in request.POST
    form = SourceForm(request.POST, request.FILES) if is_first_step else ChoicesForm(request.POST)
    form.is_valid()
    try:
        if "content" in form.cleaned_data:
            return _preview_or_store(request, form)
    except InvalidInputError as error:
        form.add_error(None, f"No task was added: {error}")
    if not is_first_step:
        messages.error(request, " ".join(map(str, form.non_field_errors())))
        return HttpResponseRedirect(request.get_full_path())
    return _page(request, "import", {"form": form})


def _preselected(request: HttpRequest) -> dict[str, Any]:
    named = request.GET.get("project", "")
    found = Project.objects.filter(pk=named).first() if ID_PATTERN.fullmatch(named) else None
    if not (project := found or likeliest_project()):
        return {}
    repo = only_one_of(project.repos.all())
    return {"project": project.pk, "shown_project": project.pk, "repo": repo and repo.pk}


def _preview_or_store(request: HttpRequest, form: SourceForm | ChoicesForm) -> HttpResponse:
    actor, data = actor_of(request), form.cleaned_data
    project, repo = data.get("project"), data.get("repo")
    if project and repo and repo.project_id != project.pk:
        form.add_error("repo", f"The repo '{repo}' belongs to another project.")
    options = options_from(data)
    preview = preview_import(actor, data["content"], options)
    if isinstance(form, ChoicesForm) and (columns := form.chosen_columns(preview)):
        options = replace(options, columns=columns)
        preview = Preview(actor, preview.sheet, options)
    wants_to_store = "store" in request.POST
    is_as_seen = data.get("seen") == fingerprint(preview, options)
    context: dict[str, Any] = {
        "has_changed": wants_to_store and not is_as_seen,
        "form_errors": [message for errors in form.errors.values() for message in errors],
    }
    try:
        if wants_to_store and is_as_seen and not form.errors:
            return _show_on_board(request, preview.store(), preview)
        preview.check()
    except InvalidInputError as error:
        context["refusal"] = str(error)
    except InvalidRowsError as error:
        context["problems"] = error.problems
    return _page(request, "import_preview", context | _describe(preview, options, data["packed"]))


def _describe(preview: Preview, options: Options, packed: str) -> dict[str, Any]:
    form = _choices_form(preview, options, packed)
    columns, empty = [], []
    for place, (heading, name) in enumerate(preview.columns.items()):
        values, meant = preview.sheet.columns[heading], preview.near_misses.get(heading, "")
        if not (values or meant or heading in options.columns):
            empty.append(heading)
            continue
        form.fields[key := f"column_{place}"] = forms.ChoiceField(
            label=heading,
            choices=[("", "Choose..."), *FIELD_CHOICES] if meant else FIELD_CHOICES,
            initial="" if meant else name or LEAVE_OUT,
            required=False,
        )
        is_used = bool(name or meant or heading in options.columns)
        columns.append(Column(form[key], _example(values), is_used, meant))
    # Only the ids that the file gave are settled. The others are drawn anew at each step.
    names = {entry.id: entry.id if entry.has_own_id else entry.title for entry in preview.entries}
    return {
        "form": form,
        "preview": preview,
        "count": len(preview.batch),
        "unchecked": sum(_is_unchecked(new.task) for new in preview.batch),
        "used": [column for column in columns if column.is_used],
        "unused": [column for column in columns if not column.is_used],
        "empty": empty,
        "rows": [
            {
                "entry": entry,
                "task": new.task,
                "parent": names.get(parent := new.task.parent_task_id or "", parent),
                "waits_for": [names.get(other, other) for other in new.depends_on],
            }
            for entry, new in zip(preview.entries[:MAX_ROWS_SHOWN], preview.batch, strict=False)
        ],
        "shown": f":{MAX_ROWS_SHOWN}",
    }


def _choices_form(preview: Preview, options: Options, packed: str) -> ChoicesForm:
    sheet = preview.sheet
    form = ChoicesForm(
        initial={
            "packed": packed,
            "encoding": options.encoding,
            "project": options.project_id,
            "shown_project": options.project_id,
            "repo": options.repo_id,
            "verification_type": options.verification_type,
            "test_commands": options.test_commands,
            "requires_approval": options.requires_approval,
            "sheet": sheet.name,
            "shown_sheet": sheet.name,
            "id_prefix": options.id_prefix,
            "include_finished": options.include_finished,
            "drop_unknown_links": options.drop_unknown_links,
            "seen": fingerprint(preview, options),
        }
    )
    form.fields["sheet"].widget = forms.Select(choices=[(name, name) for name in sheet.names])
    if options.project_id:
        repos = RepoConfig.objects.filter(project=options.project_id).order_by("id")
        form.fields["repo"] = forms.ModelChoiceField(repos, required=False, empty_label="No repo")
    return form


def _is_unchecked(task: Task) -> bool:
    is_by_tests = task.verification_type == Task.VerificationType.AUTO_TEST
    return is_by_tests and not (task.test_commands or task.requires_approval)


def _example(values: list[Any]) -> str:
    first = values[0] if values else ""
    text = ", ".join(map(str, first[:10])) if isinstance(first, list) else str(first)
    # A column that is left out was not checked, and JSON can hold half a character.
    return text[:200].encode(errors="replace").decode()


def _show_on_board(request: HttpRequest, tasks: list[Task], preview: Preview) -> HttpResponse:
    message = f"Imported {len(tasks)} task{pluralize(tasks)}."
    if skipped := preview.skipped:
        message += f" Left out {len(skipped)} row{pluralize(skipped)}."
    messages.success(request, message)
    projects = {task.project_id for task in tasks}
    query = f"?{urlencode({'project': projects.pop()})}" if len(projects) == 1 else ""
    return HttpResponseRedirect(reverse("admin:index") + query)


def _page(request: HttpRequest, name: str, context: dict[str, Any]) -> HttpResponse:
    context = {**admin.site.each_context(request), "title": "Import tasks", **context}
    return TemplateResponse(request, f"admin/tasks/task/{name}.html", context)


keep_moved_names(__name__, ImportForm="tasks.admin.import_forms:SourceForm")
