"""Tells open sockets to check again who they are talking to."""

from typing import Any

from django.contrib.auth.models import Group, User
from django.contrib.sessions.models import Session
from django.db.models.signals import m2m_changed, post_delete, post_save
from knox.models import AuthToken

from pipelines.announcements import announce

EVERY_SOCKET = "sockets"


def connect_signals() -> None:
    for model in (User, Group, Session, AuthToken):
        post_delete.connect(_announce_change, sender=model)
    for relation in (User.groups, User.user_permissions, Group.permissions):
        m2m_changed.connect(_on_membership_changed, sender=relation.through)
    post_save.connect(_on_user_saved, sender=User)


def _on_user_saved(created: bool, update_fields: frozenset[str] | None, **kwargs: Any) -> None:
    if not created and update_fields != frozenset(["last_login"]):
        _announce_change()


def _on_membership_changed(action: str, pk_set: set[int] | None, **kwargs: Any) -> None:
    if action.startswith("post_") and pk_set != set():
        _announce_change()


def _announce_change(**kwargs: Any) -> None:
    announce(EVERY_SOCKET, {"type": "access.changed"})
