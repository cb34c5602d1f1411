"""Who is on a socket: the owner of a Bearer token, or of a session from our own origin."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.models import Permission, User
from django.contrib.sessions.models import Session
from django.core.exceptions import DisallowedHost
from django.db import connection
from django.db.models import Exists, Q, QuerySet
from django.db.models.functions import Now
from django.http import HttpRequest, parse_cookie
from knox.models import AuthToken
from rest_framework.exceptions import AuthenticationFailed

from editor.access.tokens import BearerAuthentication

Headers = Iterable[tuple[bytes, bytes]]


class Identity:
    """A user, and which of some permissions they had when they were identified."""

    def __init__(self, user: User, credential: QuerySet[Any], permissions: Iterable[str]) -> None:
        self.user = user
        # This fills the user's cache too, which makes `has_perm` safe on the event loop.
        self.abilities = {name: user.has_perm(name) for name in permissions}
        unchanged = User.objects.filter(
            Exists(credential),
            pk=user.pk,
            is_active=True,
            is_superuser=user.is_superuser,
            password=user.password,
        )
        if not user.is_superuser:
            for name, is_held in self.abilities.items():
                granted = Exists(_grants(user, name))
                unchanged = unchanged.filter(granted if is_held else ~granted)
        # Compiled once: it runs before every edit, and compiling costs far more than running.
        self._query = unchanged.values("pk").query.sql_with_params()

    def is_current(self) -> bool:
        with connection.cursor() as cursor:
            cursor.execute(*self._query)
            return bool(cursor.fetchall())


def identify(headers: Headers, permissions: Iterable[str]) -> Identity | None:
    request = _request_with(headers)
    found = _authenticate(request, trust_cookie=_is_same_origin(request))
    return Identity(*found, permissions) if found else None


def is_signed_in(headers: Headers) -> bool:
    return _authenticate(_request_with(headers), trust_cookie=True) is not None


def _request_with(headers: Headers) -> HttpRequest:
    request = HttpRequest()
    request.META = {
        f"HTTP_{name.decode('latin-1').upper().replace('-', '_')}": value.decode("latin-1")
        for name, value in headers
    }
    return request


def _authenticate(request: HttpRequest, *, trust_cookie: bool) -> tuple[User, QuerySet[Any]] | None:
    """The user, and a query that finds their token or session for as long as it lasts."""
    try:
        if bearer := BearerAuthentication().authenticate(request):
            user, token = bearer
            unexpired = Q(expiry=None) | Q(expiry__gt=Now())
            return user, AuthToken.objects.filter(unexpired, pk=token.pk)
    except AuthenticationFailed:
        return None
    key = parse_cookie(request.META.get("HTTP_COOKIE", "")).get(settings.SESSION_COOKIE_NAME, "")
    if not (trust_cookie and key.isalnum()):
        return None
    request.session = import_module(settings.SESSION_ENGINE).SessionStore(key)
    user = auth.get_user(request)
    if not isinstance(user, User):
        return None
    return user, Session.objects.filter(pk=key, expire_date__gt=Now())


def _is_same_origin(request: HttpRequest) -> bool:
    """Browsers send cookies with any site's socket, so the cookie alone proves nothing."""
    origin = request.META.get("HTTP_ORIGIN", "")
    if origin in settings.CSRF_TRUSTED_ORIGINS:
        return True
    if settings.SESSION_COOKIE_SECURE and not origin.startswith("https://"):
        return False
    try:
        return "HTTP_HOST" in request.META and urlsplit(origin).netloc == request.get_host()
    except (DisallowedHost, ValueError):
        return False


def _grants(user: User, permission: str) -> QuerySet[Permission]:
    app_label, codename = permission.split(".")
    return Permission.objects.filter(
        Q(user=user) | Q(group__user=user), content_type__app_label=app_label, codename=codename
    )
