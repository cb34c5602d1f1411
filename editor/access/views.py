from typing import Any, cast

from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.views import PasswordChangeView
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods
from knox.models import AuthToken

from editor.access.tokens import create_token


class ChangePasswordView(SuccessMessageMixin[Any], PasswordChangeView):
    template_name = "editor/password.html"
    success_url = reverse_lazy("change-password")
    success_message = "Your password has been changed."


@require_http_methods(["GET", "POST"])
@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    own_tokens = AuthToken.objects.filter(user=user).order_by("-created")
    action = request.POST.get("action")
    if action == "revoke":
        for token in own_tokens:
            if token.token_key == request.POST.get("token_key"):
                token.delete()
        return redirect("tokens")
    new_token = create_token(user) if action == "create" else None
    return render(request, "editor/tokens.html", {"tokens": own_tokens, "new_token": new_token})


def locked_out(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
    minutes = int(settings.AXES_COOLOFF_TIME.total_seconds() // 60)
    return render(request, "editor/locked_out.html", {"minutes": minutes}, status=429)
