"""Form fields that edit JSON as rows of ordinary inputs."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from django import forms
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from pipelines.background.schedules import format_seconds
from pipelines.graph import InvalidInputError, parse_duration
from tasks.hooks.documents import Document, Shape, check_document
from tasks.hooks.errors import sentence


class SecondsField(forms.Field):
    """Typed as 90s, 5m, 2h or 1d. A bare number is in seconds."""

    widget = forms.TextInput(attrs={"size": 10})

    def prepare_value(self, value: Any) -> Any:
        return format_seconds(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        text = "" if value is None else str(value).strip().lower()
        if text in ("", "0", "0s"):
            return 0 if text else None
        try:
            duration = parse_duration(f"{text}s" if text.isdecimal() else text)
        except InvalidInputError:
            raise forms.ValidationError("Enter a time such as 90s, 5m, 2h or 1d.") from None
        return round(duration.total_seconds())


class LinesField(forms.CharField):
    def __init__(self, *, rows: int = 3, **kwargs: Any) -> None:
        super().__init__(widget=forms.Textarea(attrs={"rows": rows}), **kwargs)

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class RowForm(forms.Form):
    """One JSON object. Its `type` decides which of the other fields count, and are shown."""

    shapes: ClassVar[Mapping[str, Shape]]
    #: Types that only a holder of `agents.edit_commands` is offered.
    guarded_types: ClassVar[tuple[str, ...]] = ()

    def __init__(self, *args: Any, may_edit_commands: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            field.required = name == "type"
        if not may_edit_commands:
            picker: Any = self.fields["type"]
            picker.choices = [row for row in picker.choices if row[0] not in self.guarded_types]

    @classmethod
    def initial_from(cls, document: Any) -> Document:
        return dict(document)

    def keys_of(self, kind: str) -> list[str]:
        return [*self.shapes[kind].required, *self.shapes[kind].optional]

    def fields_with_types(self) -> Iterator[tuple[forms.BoundField, str]]:
        for field in self:
            if field.name != "DELETE":
                kinds = [kind for kind in self.shapes if field.name in self.keys_of(kind)]
                yield field, " ".join(kinds)

    def document(self) -> Any:
        kind = self.cleaned_data["type"]
        values = {key: self.cleaned_data.get(key) for key in self.keys_of(kind)}
        given = {k: v for k, v in values.items() if v is not False and v not in (None, "", [])}
        return {"type": kind, **given}

    def check(self) -> None:
        check_document(self.shapes, self.document())

    def clean(self) -> None:
        if "type" not in self.cleaned_data:
            return
        for hidden in self.errors.keys() - self.keys_of(self.cleaned_data["type"]):
            del self.errors[hidden]
        try:
            if not self.errors:
                self.check()
        except InvalidInputError as error:
            self.add_error(error.field, sentence(capfirst(error.problem)))


class RowsField(forms.Field):
    """A list of objects, or without `noun` just one. Its submitted value is a bound formset."""

    def __init__(self, row: type[RowForm], *, noun: str = "", most: int = 1, **kwargs: Any) -> None:
        super().__init__(required=False, widget=RowsWidget(row, noun, most), **kwargs)

    def clean(self, value: Any) -> Any:
        if self.disabled:
            return value
        if not value.is_valid():
            raise forms.ValidationError(value.non_form_errors() or "See what is marked below.")
        documents = [row.document() for row in value if row not in value.deleted_forms]
        return documents if self.widget.noun else documents[0]

    def reword(self, message: str) -> str:
        """Turns the API's `[1].text: ...` into `Action 2, text: ...`."""
        noun = self.widget.noun.capitalize()
        return re.sub(r"^\[(\d+)\]\.", lambda row: f"{noun} {int(row[1]) + 1}, ", message)

    def has_changed(self, initial: Any, data: Any) -> bool:
        return not self.disabled and (not data.is_valid() or self.clean(data) != initial)


class RowsWidget(forms.Widget):
    use_fieldset = True
    may_edit_commands = False

    class Media:
        js = [forms.Script("js/hook-form.js", type="module")]

    def __init__(self, row: type[RowForm], noun: str, most: int) -> None:
        super().__init__()
        self.row, self.noun = row, noun
        self.formset_class = forms.formset_factory(
            row,
            extra=0,
            can_delete=bool(noun),
            min_num=0 if noun else 1,
            max_num=most,
            absolute_max=10 * most,
            validate_min=True,
            validate_max=True,
        )

    def id_for_label(self, id_: str) -> str:
        return ""

    def value_omitted_from_data(self, data: Any, files: Any, name: str) -> bool:
        return False

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        options = {"may_edit_commands": self.may_edit_commands, "empty_permitted": False}
        return self.formset_class(data, prefix=name, form_kwargs=options)

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        disabled = bool(attrs and attrs.get("disabled"))
        if not isinstance(value, forms.BaseFormSet):
            documents = value if self.noun else [value]
            value = self.formset_class(
                initial=[self.row.initial_from(document) for document in documents],
                prefix=name,
                form_kwargs={"may_edit_commands": self.may_edit_commands or disabled},
            )
        context = {"rows": value, "noun": self.noun, "disabled": disabled}
        return render_to_string("hooks/rows.html", context)
