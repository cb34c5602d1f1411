"""Who is on a socket: the owner of a Bearer token, or of a session from our own origin."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.models import User
from django.core.exceptions import DisallowedHost
from django.http import HttpRequest, parse_cookie
from rest_framework.exceptions import AuthenticationFailed

from editor.access.tokens import BearerAuthentication


def identify(scope: Mapping[str, Any]) -> User | None:
    """Reads the database afresh each time, so it notices a sign-out or a revoked token."""
    request = HttpRequest()
    request.META = {
        f"HTTP_{name.decode('latin-1').upper().replace('-', '_')}": value.decode("latin-1")
        for name, value in scope["headers"]
    }
    try:
        if signed_in := BearerAuthentication().authenticate(request):
            user = signed_in[0]
        else:
            user = _session_user(request) if _is_same_origin(request) else None
    except AuthenticationFailed:
        return None
    if not isinstance(user, User):
        return None
    user.get_all_permissions()  # cached now, so that `has_perm` is safe on the event loop
    return user


def _is_same_origin(request: HttpRequest) -> bool:
    """Browsers send cookies with any site's socket, so the cookie alone proves nothing."""
    origin = request.META.get("HTTP_ORIGIN", "")
    if origin in settings.CSRF_TRUSTED_ORIGINS:
        return True
    try:
        return "HTTP_HOST" in request.META and urlsplit(origin).netloc == request.get_host()
    except (DisallowedHost, ValueError):
        return False


def _session_user(request: HttpRequest) -> object:
    key = parse_cookie(request.META.get("HTTP_COOKIE", "")).get(settings.SESSION_COOKIE_NAME)
    request.session = import_module(settings.SESSION_ENGINE).SessionStore(key)
    return auth.get_user(request)
