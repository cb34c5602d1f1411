from typing import Any

from django.contrib.admin import AdminSite
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.decorators import method_decorator

# What an operator comes for. Other apps follow by name.
FIRST_APPS = ["tasks", "runs", "hooks", "pipelines", "agents"]


class OperationsSite(AdminSite):
    site_header = "Gateline"
    site_title = "Gateline"
    index_title = "Operations"

    def has_permission(self, request: HttpRequest) -> bool:
        """Joining the Operator group is enough; nobody has to remember the staff box as well."""
        return super().has_permission(request) or request.user.has_perm("tasks.transition_task")

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        places = {label: place for place, label in enumerate(FIRST_APPS)}
        apps = super().get_app_list(request, app_label)
        return sorted(apps, key=lambda app: places.get(app["app_label"], len(places)))

    def index(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> TemplateResponse:
        """The board, or Django's own front page for staff who may not see tasks."""
        from tasks.board.views import board_view  # which needs this site to exist

        if request.user.has_perm("tasks.view_task"):
            return board_view(request, {"first_apps": FIRST_APPS, **(extra_context or {})})
        return super().index(request, extra_context)

    @method_decorator(login_not_required)
    def login(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        """The site has one sign-in page."""
        if request.user.is_authenticated and not self.has_permission(request):
            raise PermissionDenied("Operations is for staff and the Operator group.")
        return redirect_to_login(request.GET.get("next") or reverse("admin:index"))
