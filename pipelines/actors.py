"""Who is making a change. Every action takes an actor and checks it with `require`."""

from typing import TypeAlias, cast

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

# None is the installation itself: its command line and its background work.
Actor: TypeAlias = User | None


def require(actor: Actor, permission: str) -> None:
    if actor is not None and not actor.has_perm(permission):
        raise PermissionDenied(f"You need the permission '{permission}' to do this.")


def actor_of(request: HttpRequest) -> User:
    """The user of a request that has got past sign-in."""
    return cast(User, request.user)


def name_of(actor: Actor) -> str:
    return actor.get_username() if actor else ""
