"""Runs and the inbox. Nothing here edits a row: the buttons call `pipelines.runs.actions`."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any
from uuid import uuid4

from django.contrib import admin, messages
from django.core.exceptions import ObjectDoesNotExist, PermissionDenied, ValidationError
from django.core.paginator import Paginator
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.views.decorators.http import require_POST

from pipelines.actors import actor_of
from pipelines.errors import ConflictError
from pipelines.graph import GraphError
from pipelines.runs.actions import answer_question, cancel_run, rerun_from
from pipelines.runs.family import children_by_step, open_questions
from pipelines.runs.folders import list_files
from pipelines.runs.forms import read_answer, typed_in
from pipelines.runs.models import Question, Run
from pipelines.runs.models.runs import of_last_step

STEPS_A_PAGE = 50
MAX_FILES_SHOWN = 200


class ReadOnlyAdmin(admin.ModelAdmin[Any]):
    """A list as usual, and a page of its own in place of the form."""

    page_template: str

    class Media:
        css = {"all": ["css/admin/runs.css"]}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        return self.page(request, self.find(request, object_id))

    def page(self, request: HttpRequest, record: Model, **extra: Any) -> HttpResponse:
        context = {
            **self.admin_site.each_context(request),
            "opts": self.opts,
            "media": self.media,
            **self.page_context(request, record),
            **extra,
        }
        return TemplateResponse(request, self.page_template, context)

    def page_context(self, request: HttpRequest, record: Any) -> dict[str, Any]:
        raise NotImplementedError

    def find(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if record := self.get_object(request, object_id):
            return record
        raise Http404

    def button(self, view: Callable[[HttpRequest, str], HttpResponse]) -> URLPattern:
        name = f"runs_{self.opts.model_name}_{view.__name__}"
        guarded = self.admin_site.admin_view(require_POST(view))
        return path(f"<str:object_id>/{view.__name__}/", guarded, name=name)

    @admin.display(description="status", ordering="status")
    def badge(self, record: Run | Question) -> str:
        return render_to_string("admin/runs/badge.html", {"status": record.status})


@admin.register(Run)
class RunAdmin(ReadOnlyAdmin):
    page_template = "admin/runs/run.html"
    list_display = ["name", "badge", "current_step", "tokens_used", "starter", "created_at"]
    list_filter = ["status", "created_at"]
    search_fields = ["pipeline__name", "started_by", "owner", "error"]
    actions = ["cancel_selected"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Run]:
        runs = Run.objects.annotate(last_step_name=of_last_step("name")).select_related("pipeline")
        return runs.defer("input", "output", "context")

    def get_urls(self) -> list[URLPattern]:
        return [self.button(self.cancel), self.button(self.rerun), *super().get_urls()]

    @admin.display(description="run", ordering="pipeline__name")
    def name(self, run: Run) -> str:
        return run.title

    @admin.display(description="current step")
    def current_step(self, run: Any) -> str | None:
        return None if run.is_finished else run.last_step_name

    @admin.display(description="started by")
    def starter(self, run: Run) -> str:
        return run.started_by or run.owner

    def page_context(self, request: HttpRequest, record: Run) -> dict[str, Any]:
        pages = Paginator(record.steps.all(), STEPS_A_PAGE)
        page = pages.get_page(request.GET.get("page", pages.num_pages))
        children = children_by_step(record, (page.start_index(), page.end_index()))
        files = list(islice(list_files(record.root_id), MAX_FILES_SHOWN + 1))
        latest = record.pipeline.version
        return {
            "title": record.title,
            "run": record,
            "newer_version": None if record.version and record.version.number == latest else latest,
            "files": files[:MAX_FILES_SHOWN],
            "has_more_files": len(files) > MAX_FILES_SHOWN,
            "steps": page,
            "rows": [(step, children.get(step.number)) for step in page],
            "page_key": uuid4(),  # so that a double click starts one run
            "questions": open_questions(record),
        }

    def cancel(self, request: HttpRequest, object_id: str) -> HttpResponse:
        run = self.find(request, object_id)
        with showing_refusals(request):
            cancel_run(actor_of(request), run.pk)
            messages.success(request, "The run is cancelled.")
        return redirect("admin:runs_run_change", run.pk)

    def rerun(self, request: HttpRequest, object_id: str) -> HttpResponse:
        run, form = self.find(request, object_id), request.POST
        with showing_refusals(request):
            number, key = form.get("step_number", ""), form.get("key", "")
            on_latest = form.get("version") == "latest"
            run, _ = rerun_from(
                actor_of(request),
                run.pk,
                form.get("step_id", ""),
                step_number=int(number) if re.fullmatch("[0-9]{1,9}", number) else None,
                version="latest" if on_latest else None,
                idempotency_key=f"{key}-latest" if key and on_latest else key,
            )
            messages.success(request, f"Run #{run.number} has started.")
        return redirect("admin:runs_run_change", run.pk)

    def has_cancel_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("runs.cancel_run")

    @admin.action(description="Cancel selected runs", permissions=["cancel"])
    def cancel_selected(self, request: HttpRequest, queryset: QuerySet[Run]) -> None:
        cancelled = 0
        for run in queryset:
            with showing_refusals(request, about=f"{run.title}: "):
                cancel_run(actor_of(request), run.pk)
                cancelled += 1
        if cancelled:
            messages.success(request, f"Cancelled {cancelled} of {len(queryset)}.")


class OpenFirstFilter(admin.SimpleListFilter):
    title = parameter_name = "status"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(status.value, status.label) for status in Question.Status]

    def value(self) -> str:
        return super().value() or Question.Status.OPEN.value

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(status=self.value())

    def choices(self, changelist: Any) -> Iterator[Any]:
        _all, *statuses = super().choices(changelist)
        yield from statuses


@admin.register(Question)
class QuestionAdmin(ReadOnlyAdmin):
    page_template = "admin/runs/question.html"
    list_display = ["title", "badge", "kind", "role", "created_at", "answered_by"]
    list_filter = [OpenFirstFilter, "kind"]
    search_fields = ["title", "prompt", "role"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Question]:
        return Question.objects.defer("context", "feedback")

    def get_urls(self) -> list[URLPattern]:
        return [self.button(self.answer), *super().get_urls()]

    def page_context(self, request: HttpRequest, record: Question) -> dict[str, Any]:
        return {"title": record.title, "question": record}

    def answer(self, request: HttpRequest, object_id: str) -> HttpResponse:
        question, form = self.find(request, object_id), request.POST
        with showing_refusals(request):
            answer_question(actor_of(request), question.pk, **read_answer(form, question))
            messages.success(request, "Your answer is stored.")
            if form.get("from") == "task" and question.task_id:
                return redirect((question.run and question.run.owner_url) or question.url)
            if question.run_id:
                return redirect("admin:runs_run_change", question.run_id)
            return redirect("admin:runs_question_changelist")
        # Shown again, so that a refusal does not cost what was typed.
        return self.page(request, self.find(request, object_id), typed=typed_in(form, question))


@contextmanager
def showing_refusals(request: HttpRequest, about: str = "") -> Iterator[None]:
    try:
        yield
    except (ConflictError, ObjectDoesNotExist) as error:
        messages.warning(request, f"{about}{error}")
    except GraphError as error:
        messages.error(request, f"{about}{error}")
    except ValidationError as error:
        messages.error(request, about + " ".join(error.messages))
