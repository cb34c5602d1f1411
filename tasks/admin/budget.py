from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import URLPattern, path

from pipelines.actors import actor_of
from tasks.actions.budget import update_budget
from tasks.admin.projects import RecordAdmin
from tasks.models import Budget


@admin.register(Budget)
class BudgetAdmin(RecordAdmin):
    """There is one budget, so its form stands where a list would."""

    fields = ["used", "budget_limit"]

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.change_view)
        return [path("", view, {"object_id": str(Budget().pk)}, name="tasks_budget_changelist")]

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Budget:
        return Budget.current()

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["used"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    @admin.display(description="used so far")
    def used(self, budget: Budget) -> str:
        return f"{budget.total_tokens_used:,} tokens"

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        context |= {"title": "Token budget", "subtitle": None, "show_save_and_continue": False}
        context |= {"is_spent": Budget.current().is_spent, "show_close": False}
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Budget, form: Any, change: bool) -> None:
        update_budget(actor_of(request), form.edits())

    def response_change(self, request: HttpRequest, obj: Budget) -> HttpResponse:
        messages.success(request, "The budget has been saved.")
        return HttpResponseRedirect(request.path)
