"""What a new installation gets once: an administrator and the examples."""

from importlib import import_module

from django.apps import apps
from django.contrib.auth.models import User
from django.db import transaction
from django.utils.crypto import get_random_string
from django.utils.module_loading import module_has_submodule

from editor.models import SetupStep

ADMIN_USERNAME = "admin"


@transaction.atomic
def create_admin() -> str | None:
    """Returns the new administrator's password, or None when this is not the first start."""
    if not _is_first_time("admin") or User.objects.filter(username=ADMIN_USERNAME).exists():
        return None
    password = get_random_string(20)
    User.objects.create_superuser(ADMIN_USERNAME, password=password)
    return password


@transaction.atomic
def install_examples() -> None:
    """Calls `install()` in each app's `examples` module."""
    for app in apps.get_app_configs():
        if module_has_submodule(app.module, "examples") and _is_first_time(f"{app.label} examples"):
            import_module(f"{app.name}.examples").install()


def _is_first_time(name: str) -> bool:
    return SetupStep.objects.get_or_create(name=name)[1]
