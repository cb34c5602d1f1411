from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect

from pipelines.actors import actor_of
from pipelines.agents.actions import EDIT_COMMANDS
from tasks.actions import projects
from tasks.actions.commands import guarded_repo_fields
from tasks.actions.repo_checks import CHECKED_FIELDS, check_repo
from tasks.admin.choices import likeliest_project
from tasks.admin.forms import EditsOnlyForm
from tasks.admin.projects import RecordAdmin, to_next_steps
from tasks.models import RepoConfig

_NOT_CHECKED = "No worker answered, so nobody has checked that the server can use this repo."


class RepoForm(EditsOnlyForm[RepoConfig]):
    #: What `check_repo` said of the values that were sent.
    problems: dict[str, str] | None = None

    class Meta:
        labels = {"source_path": "Folder", "checkout_base_path": "Folder for checkouts"}
        help_texts = {
            "source_path": "The absolute path of a git repository on the server.",
            "default_branch": "Tasks start from it, and their work is merged into it.",
            "merge_when_done": (
                "Once a task is verified, Gateline runs its tests on the merged result and moves "
                "the default branch. Without this, finished work stays on the task's branch "
                "until someone presses Merge."
            ),
            "on_conflict": "For when two tasks have changed the same lines.",
        }
        widgets = {
            name: forms.TextInput({"class": "vTextField place", "spellcheck": "false"})
            for name in ("url", "source_path", "checkout_base_path")
        }

    class Media:
        css = {"all": ["css/tasks/repos.css"]}
        js = [forms.Script("js/tasks/repo-form.js", type="module")]

    def full_clean(self) -> None:
        """The problems come last, or the model would find their fields empty and say so too."""
        super().full_clean()
        for name, problem in (self.problems or {}).items():
            self.add_error(name if name in self.fields else None, problem)

    def needs_check(self) -> bool:
        return self.instance._state.adding or not CHECKED_FIELDS.isdisjoint(self.edits())


@admin.register(RepoConfig)
class RepoAdmin(RecordAdmin):
    form = RepoForm
    list_display = ["id", "project", "source_type", "place", "default_branch", "merge_when_done"]
    list_select_related = ["project"]
    list_filter = ["source_type"]
    search_fields = ["id", "url"]

    @admin.display(description="where")
    def place(self, repo: RepoConfig) -> str:
        return repo.place

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and request.user.has_perm(EDIT_COMMANDS)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        locked = () if request.user.has_perm(EDIT_COMMANDS) else guarded_repo_fields(obj)
        return [*super().get_readonly_fields(request, obj), *locked]

    def get_fieldsets(self, request: HttpRequest, obj: RepoConfig | None = None) -> Any:
        source = ["project", "source_type", "url", "source_path", "default_branch"]
        if obj and self.has_change_permission(request, obj):
            source.insert(0, "shown")
        return [
            (None, {"fields": source}),
            ("Finished work", {"fields": ["merge_when_done", "on_conflict"]}),
            ("More", {"fields": ["checkout_base_path", "id"], "classes": ["collapse", "more"]}),
        ]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        preselected = {"project": likeliest_project(), "on_conflict": RepoConfig.OnConflict.AGENT}
        return preselected | super().get_changeform_initial_data(request)

    def changeform_view(
        self, request: HttpRequest, object_id: str | None = None, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        """Django's view runs in one transaction, so the worker is asked before it begins."""
        if request.method == "POST":
            request.repo_problems = self._check(request, object_id)  # type: ignore[attr-defined]
        return super().changeform_view(request, object_id, *args, **kwargs)

    def _check(self, request: HttpRequest, object_id: str | None) -> dict[str, str] | None:
        if object_id is None:
            repo, may_save = None, self.has_add_permission(request)
        else:
            repo = self.get_object(request, unquote(object_id))
            may_save = repo is not None and self.has_change_permission(request, repo)
        if not may_save:
            return {}
        form = self.get_form(request, repo, change=bool(repo))(request.POST, instance=repo)
        return check_repo(form.instance) if form.is_valid() and form.needs_check() else {}

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        form: Any = super().get_form(request, obj, change, **kwargs)  # a class for this request
        form.problems = getattr(request, "repo_problems", {})
        return form

    def save_model(self, request: HttpRequest, obj: RepoConfig, form: Any, change: bool) -> None:
        if change:
            projects.update_repo(actor_of(request), obj.pk, form.edits())
        else:
            projects.create_repo(actor_of(request), obj)
        if form.problems is None:
            messages.warning(request, _NOT_CHECKED)

    def response_post_save_add(self, request: HttpRequest, obj: RepoConfig) -> HttpResponseRedirect:
        return to_next_steps(request, obj.project) or super().response_post_save_add(request, obj)

    def delete_model(self, request: HttpRequest, obj: RepoConfig) -> None:
        projects.delete_repo(actor_of(request), obj)
