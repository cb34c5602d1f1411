"""Django's pages for users, with groups first: someone who is in none sees nothing."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest

_ABOUT_GROUPS = (
    "A Viewer sees everything. A Designer also edits and runs pipelines. An Operator manages "
    "tasks here in Operations, and runs pipelines. Someone in no group sees nothing."
)

admin.site.unregister(User)


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin[User]):
    add_fieldsets = [(None, {"fields": ["username", "password1", "password2", "groups"]})]
    filter_horizontal = ["user_permissions"]
    list_display = ["username", "group_names", "is_active", "is_superuser", "last_login"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups")

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "groups":
            return db_field.formfield(widget=forms.CheckboxSelectMultiple, help_text=_ABOUT_GROUPS)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    @admin.display(description="groups")
    def group_names(self, user: User) -> str | None:
        return ", ".join(sorted(group.name for group in user.groups.all())) or None
