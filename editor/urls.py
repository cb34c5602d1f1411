from django.contrib import admin
from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path, re_path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularAPIView

from editor import pages
from editor.access import views as access
from editor.api import errors
from pipelines.triggers.addresses import TOKEN_PATTERN
from pipelines.triggers.webhooks.views import WebhookView
from tasks.landing import urls as landing
from tasks.review import urls as review

api_v1 = [
    path("", include("pipelines.api.urls")),
    path("", include("pipelines.api.records")),
    path("", include("pipelines.catalog.api.urls")),
    path("", include("pipelines.runs.api.urls")),
    path("", include("pipelines.triggers.api")),
    path("", include("tasks.api.urls")),
    path("", include("tasks.orchestrator.api")),
    *landing.api,
    *review.api,
    path("", include("tasks.hooks.api")),
]

urlpatterns = [
    path("", pages.pipeline_list, name="pipeline-list-page"),
    path("examples", pages.pipeline_list, name="examples-page"),
    path("trash", pages.pipeline_list, name="trash-page"),
    path("pipelines/<uuid:pipeline_id>", pages.pipeline_canvas, name="pipeline-canvas"),
    path("sign-in", LoginView.as_view(template_name="editor/sign_in.html"), name="sign-in"),
    path("sign-out", LogoutView.as_view(), name="sign-out"),
    path("password", access.ChangePasswordView.as_view(), name="change-password"),
    path("tokens", access.tokens, name="tokens"),
    path("healthz", pages.health, name="health"),
    re_path(rf"^webhooks/(?P<token>{TOKEN_PATTERN})/?$", WebhookView.as_view(), name="webhook"),
    path("admin/", include([*landing.pages, *review.pages])),
    path("admin/", admin.site.urls),
    path("api/docs", TemplateView.as_view(template_name="editor/api_docs.html"), name="api-docs"),
    path("api/schema", SpectacularAPIView.as_view(), name="api-schema"),
    path("api/v1/", include(api_v1)),
]

handler400 = errors.bad_request
handler404 = errors.not_found
handler500 = errors.server_error
