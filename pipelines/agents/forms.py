"""The admin's forms. An agent's is built from what the agent types declare."""

import json
import shlex
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django import forms
from django.utils.html import format_html

from pipelines.agents.actions import clean_value
from pipelines.agents.adapters import agent_types
from pipelines.agents.adapters.config import SECRETS_SETTING
from pipelines.agents.encryption import KeyFileError, encrypt
from pipelines.agents.models import Agent, Connection, Lambda, Secret
from pipelines.agents.secret_fields import HeadersField, SecretField, SecretVariablesField
from pipelines.declarations import Setting, SettingKind
from pipelines.forms import StorableJSONField


class CodeArea(forms.Textarea):
    class Media:
        css = {"all": ["css/admin/agents.css"]}

    def __init__(self, rows: int = 16) -> None:
        super().__init__({"rows": rows, "class": "code-area", "spellcheck": "false"})


class LinesField(forms.CharField):
    widget = CodeArea(rows=4)

    def to_python(self, value: Any) -> Any:
        return str(super().to_python(value)).replace("\r\n", "\n")


class ArgumentsField(LinesField):
    """A list, typed as a command line. An argument may hold line breaks, hence the text area."""

    widget = CodeArea(rows=2)

    def prepare_value(self, value: Any) -> Any:
        return shlex.join(map(str, value)) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        with suppress(ValueError, RecursionError):
            if isinstance(pasted := json.loads(text), list):
                return pasted
        try:
            return shlex.split(text)
        except ValueError as error:
            raise forms.ValidationError(f"This is not a command line: {error}.") from None


class NamesField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return " ".join(map(str, value)) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        return str(super().to_python(value)).replace(",", " ").split()


class NumberField(forms.FloatField):
    def to_python(self, value: Any) -> Any:
        number = super().to_python(value)
        return int(number) if number is not None and number.is_integer() else number


class YesNoField(forms.NullBooleanField):
    """Left empty, the type's own default holds, which a checkbox could not say."""

    widget = forms.Select(choices=[("", "Default"), ("True", "Yes"), ("False", "No")])


class ObjectField(StorableJSONField):
    widget = CodeArea(rows=2)

    def prepare_value(self, value: Any) -> Any:
        return "" if value is None else super().prepare_value(value)


_FIELDS: dict[SettingKind, Callable[..., forms.Field]] = {
    SettingKind.LONG_TEXT: LinesField,
    SettingKind.NUMBER: NumberField,
    SettingKind.BOOLEAN: YesNoField,
    SettingKind.ARGUMENTS: ArgumentsField,
    SettingKind.NAMES: NamesField,
    SettingKind.OBJECT: ObjectField,
    SettingKind.JSON: ObjectField,
    SettingKind.SECRET: SecretField,
    SettingKind.SECRETS: SecretVariablesField,
}


def setting_fields(agent_type: str) -> dict[str, Setting[Any]]:
    """A type's settings, by the names of their fields. A type that is not registered has none."""
    adapter = agent_types().get(agent_type)
    settings = adapter.declared_settings() if adapter else []
    return {f"{agent_type}-{setting.key}": setting for setting in settings}


def _field_for(setting: Setting[Any]) -> forms.Field:
    # Messages and the manual name a setting by its key.
    about = format_html(
        "{}{} (<code>{}</code>)", "Required. " * setting.required, setting.help, setting.key
    )
    common: dict[str, Any] = {"label": setting.label, "help_text": about, "required": False}
    if setting.kind is SettingKind.CHOICE:
        choices = [("", "Default"), *((choice, choice) for choice in setting.choices)]
        return forms.ChoiceField(choices=choices, **common)
    field = _FIELDS.get(setting.kind, forms.CharField)(**common)
    if setting.placeholder:
        field.widget.attrs["placeholder"] = setting.placeholder
    return field


class AgentForm(forms.ModelForm[Agent]):
    """Takes `config` as JSON, if at all."""

    def _post_clean(self) -> None:
        # A config that could not be read would be checked as if it were empty.
        if self.errors.keys() <= {"id", "name"}:
            super()._post_clean()  # type: ignore[misc]


class SettingsForm(AgentForm):
    """Has the fields of every type, and reads those of the chosen one. A script hides the rest."""

    class Media:
        js = [forms.Script("js/agent-form.js", type="module")]

    @classmethod
    def for_registered_types(cls) -> type[AgentForm]:
        fields = {
            name: _field_for(setting)
            for agent_type in agent_types()
            for name, setting in setting_fields(agent_type).items()
        }
        return type(cls.__name__, (cls,), fields)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, setting in setting_fields(self.instance.agent_type).items():
            if setting.key in self.instance.config:
                self.initial[name] = self.instance.config[setting.key]

    def clean(self) -> None:
        super().clean()
        chosen = setting_fields(self.cleaned_data.get("agent_type", ""))
        for name in self.declared_fields.keys() - chosen.keys():
            self.errors.pop(name, None)
        config = {}
        for name, setting in chosen.items():
            if name in self.errors:
                continue
            if self._is_untouched(name):
                config[setting.key] = self.initial[name]
            elif (value := self.cleaned_data[name]) not in self.fields[name].empty_values:
                config[setting.key] = value
            if setting.key not in config:
                problem = "is required." if setting.required else None
            else:
                problem = setting.check(config[setting.key])
            if problem:
                self.add_error(name, f"{setting.label} {problem}")
        self.instance.config = config

    def _is_untouched(self, name: str) -> bool:
        """A box cannot hold every stored value exactly: it drops spaces at the ends, for one."""
        field = self.fields[name]
        with suppress(KeyError, forms.ValidationError):
            shown = field.prepare_value(self.initial[name])
            return bool(field.to_python(shown) == self.cleaned_data[name])
        return False


class LambdaForm(forms.ModelForm[Lambda]):
    secrets = SecretVariablesField(required=False, help_text=SECRETS_SETTING.help)


class ConnectionForm(forms.ModelForm[Connection]):
    base_url = forms.CharField(
        label="Base URL",
        help_text="Steps can reach only this address and what is under it.",
        widget=forms.TextInput({"class": "vURLField", "placeholder": "https://api.example.com/v2"}),
    )
    headers = HeadersField(
        required=False,
        help_text="Sent with every request: the text, and then the secret. For a token, that is "
        "usually Authorization, Bearer and its secret.",
    )


class WriteOnlyArea(CodeArea):
    """Never filled in, not even when its form comes back with an error."""

    def __init__(self) -> None:
        super().__init__(rows=3)
        self.attrs |= {"class": "code-area secret-value", "autocomplete": "off"}

    def format_value(self, value: Any) -> str:
        return ""


class SecretForm(forms.ModelForm[Secret]):
    value = forms.CharField(
        strip=False, widget=WriteOnlyArea, help_text="It is stored encrypted, and never shown."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk and (field := self.fields.get("value")):
            field.label, field.required = "New value", False
            field.help_text = "Leave it empty to keep the present one."

    def clean_value(self) -> str | None:
        if not (typed := self.cleaned_data["value"]):
            return None
        try:
            encrypt(value := clean_value(typed))  # to show a fault of the key's file on the form
        except forms.ValidationError as error:
            raise forms.ValidationError(error.messages) from None
        except KeyFileError as error:
            raise forms.ValidationError(str(error)) from None
        return value
