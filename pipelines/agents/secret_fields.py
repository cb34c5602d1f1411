"""Form fields for what names secrets: a choice of one, and rows of variables or headers."""

from collections.abc import Mapping
from typing import Any, ClassVar

from django import forms
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from pipelines.agents.models import Secret

Row = dict[str, str]


def secret_choices(*chosen: str) -> list[tuple[str, str]]:
    """Saving a form must not drop a secret that is named but not made yet, so that is listed."""
    names = dict(Secret.objects.values_list("id", "name"))
    missing = {each: f"{each} (does not exist)" for each in chosen if each and each not in names}
    return [("", "No secret"), *names.items(), *missing.items()]


class SecretSelect(forms.Select):
    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        self.choices = secret_choices(value)
        return super().get_context(name, value, attrs)


class SecretField(forms.CharField):
    widget = SecretSelect


class RowsWidget(forms.Widget):
    """A table of text boxes, whose last column chooses a secret."""

    use_fieldset = True

    class Media:
        css = {"all": ["css/admin/agents.css"]}
        js = [forms.Script("js/secret-rows.js", type="module")]

    def __init__(self, **headings: str) -> None:
        super().__init__()
        self.headings = headings

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[Row]:
        keys = [*self.headings, "secret"]
        columns = (data.getlist(f"{name}-{key}") for key in keys)
        rows = (dict(zip(keys, cells, strict=True)) for cells in zip(*columns, strict=False))
        return [row for row in rows if any(cell.strip() for cell in row.values())]

    def value_omitted_from_data(self, data: Any, files: Any, name: str) -> bool:
        return False  # a table whose rows were all removed sends nothing

    def id_for_label(self, id_: str) -> str:
        return ""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        rows = [*(value or []), dict.fromkeys([*self.headings, "secret"], "")]
        context = {
            "name": name,
            "headings": self.headings.values(),
            "choices": secret_choices(*(row["secret"] for row in rows)),
            "rows": [
                (
                    [(key, heading, row[key]) for key, heading in self.headings.items()],
                    row["secret"],
                )
                for row in rows
            ],
        }
        return render_to_string("admin/agents/rows.html", context)


class RowsField(forms.Field):
    """An object, with a row for each key. The record's own checks say what may be in it."""

    noun: ClassVar[str]

    def cells_of(self, value: Any) -> Row:
        raise NotImplementedError

    def value_of(self, row: Row) -> Any:
        raise NotImplementedError

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return [{"name": name, **self.cells_of(each)} for name, each in value.items()]
        return value

    def to_python(self, value: Any) -> dict[str, Any]:
        values = {}
        for row in value or []:
            if not (name := row["name"].strip()):
                raise forms.ValidationError(f"Each {self.noun} needs a name.")
            if name in values:
                raise forms.ValidationError(f"The {self.noun} {name} is there twice.")
            values[name] = self.value_of(row)
        return values

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool(self.prepare_value(initial or {}) != data)


class SecretVariablesField(RowsField):
    noun = "variable"
    widget = RowsWidget(name="Variable")

    def cells_of(self, value: Any) -> Row:
        return {"secret": value}

    def value_of(self, row: Row) -> Any:
        if not row["secret"]:
            raise forms.ValidationError("Choose a secret for each variable.")
        return row["secret"]


class HeadersField(RowsField):
    noun = "header"
    widget = RowsWidget(name="Header", text="Text")

    def cells_of(self, value: Any) -> Row:
        if isinstance(value, str):
            return {"text": value, "secret": ""}
        return {"text": value.get("prefix", ""), "secret": value["secret"]}

    def value_of(self, row: Row) -> Any:
        text = row["text"].lstrip()
        if not row["secret"]:
            return text.rstrip()
        if row["name"].strip().lower() == "authorization" and text.isalpha():
            text += " "  # nobody can see that "Bearer" lacks its space
        return {"secret": row["secret"], **({"prefix": text} if text else {})}
