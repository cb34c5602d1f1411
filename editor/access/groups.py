"""The built-in groups. Each app says what they may do in `AppConfig.group_permissions`."""

from typing import Any

from django.apps import AppConfig
from django.contrib.auth.models import Group, Permission
from django.db import DEFAULT_DB_ALIAS, connections

GROUPS = ("Viewer", "Designer", "Operator")


def grant_app_permissions(
    app_config: AppConfig, using: str = DEFAULT_DB_ALIAS, **kwargs: Any
) -> None:
    """Runs after migrating. Every group gets what Viewer gets; nothing is taken away."""
    grants: dict[str, list[str]] | None = getattr(app_config, "group_permissions", None)
    if grants is None or Group._meta.db_table not in connections[using].introspection.table_names():
        return
    permissions = Permission.objects.using(using).filter(content_type__app_label=app_config.label)
    for name in GROUPS:
        group, _ = Group.objects.using(using).get_or_create(name=name)
        codenames = [*grants.get("Viewer", []), *grants.get(name, [])]
        group.permissions.add(*permissions.filter(codename__in=codenames))
