"""A hook's rows in the form's own words, for someone who may not have the form."""

from collections.abc import Callable, Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.template.loader import render_to_string

from tasks.hooks.admin.fields import RowForm, RowsField
from tasks.hooks.admin.forms import HookForm
from tasks.hooks.models import Hook


def in_words(name: str) -> Callable[[Hook], str]:
    """A read-only stand-in for the field `name` of the form."""
    field = HookForm.declared_fields[name]

    @admin.display(description=field.label or name)
    def describe(hook: Hook) -> str:
        value = getattr(hook, name)
        if not isinstance(field, RowsField):
            return _text_of(field, value) or "None"
        documents = value if field.widget.noun else [value]
        rows = [list(_facts_of(field.widget.row, document)) for document in documents]
        return render_to_string("hooks/rows_in_words.html", {"rows": rows})

    describe.__name__ = name
    return describe


def _facts_of(row: type[RowForm], document: Any) -> Iterator[tuple[str, str]]:
    values = row.initial_from(document)
    for entry in row(may_edit_commands=True):
        if entry.name in values:
            yield str(entry.label), _text_of(entry.field, values[entry.name])


def _text_of(field: forms.Field, value: Any) -> str:
    if isinstance(field, forms.ChoiceField):
        labels: dict[str, Any] = dict(field.widget.choices)
        chosen = value if isinstance(value, list) else [value]
        return ", ".join(str(labels.get(each, each)) for each in chosen)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return str(field.prepare_value(value))
