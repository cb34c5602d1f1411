"""The two steps of an import. The file travels in the second form, so no server has to keep it."""

import base64
import hashlib
import zlib
from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError

from pipelines.agents.models import validate_id
from pipelines.graph.limits import describe_size
from tasks.admin.choices import only_one_of
from tasks.admin.forms import LinesField
from tasks.importing import Options, Preview
from tasks.importing.values import READERS
from tasks.models import Project, RepoConfig, Task

LEAVE_OUT = "-"
#: Of the limit on a request, this is kept for the form's other fields.
ROOM_FOR_CHOICES = 64 * 1024

_LABELS = {
    "depends_on": "Depends on",
    "parent_task_id": "Parent task",
    "verification_type": "Verification",
    "requested_agent_id": "Agent that it asks for",
    "mcp_servers": "MCP servers",
    "blocks": "Tasks that depend on it",
    "finished": "Finished (date or tick)",
    "other_id": "Second id (for links)",
}
FIELD_CHOICES = [
    (LEAVE_OUT, "Leave out"),
    *(
        (name, _LABELS.get(name) or name.removesuffix("_id").replace("_", " ").capitalize())
        for name in READERS
    ),
]


def pack(raw: bytes) -> str:
    packed = base64.urlsafe_b64encode(zlib.compress(raw)).decode()
    limit = settings.GATELINE_LIMITS.max_document_bytes
    if len(raw) > limit or len(packed) > limit - min(ROOM_FOR_CHOICES, limit // 2):
        raise ValidationError(f"The file is too large for the limit of {describe_size(limit)}.")
    return packed


def unpack(packed: str) -> bytes:
    inflater = zlib.decompressobj()
    try:
        limit = settings.GATELINE_LIMITS.max_document_bytes
        raw = inflater.decompress(base64.urlsafe_b64decode(packed), limit + 1)
    except (ValueError, zlib.error):
        raw = b""
    if not inflater.eof:
        raise ValidationError("The file was damaged on its way. Choose it again.")
    return raw


class TargetForm(forms.Form):
    project = forms.ModelChoiceField(
        Project.objects.all(), required=False, empty_label="As the file says"
    )
    repo = forms.ModelChoiceField(
        RepoConfig.objects.order_by("project", "id"), required=False, empty_label="No repo"
    )
    #: The project that was selected when the form was drawn.
    shown_project = forms.CharField(required=False, widget=forms.HiddenInput)

    def clean(self) -> dict[str, Any]:
        """Choosing another project chooses its only repo, unless one of its repos was chosen."""
        data = self.cleaned_data
        project, repo = data.get("project"), data.get("repo")
        is_new = project and project.pk != data.get("shown_project")
        if project and is_new and not (repo and repo.project_id == project.pk):
            data["repo"] = only_one_of(project.repos.all())
        return data


class SourceForm(TargetForm):
    file = forms.FileField(required=False, help_text="CSV, Excel, JSON, YAML or Markdown.")
    text = forms.CharField(
        label="Or paste the tasks",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 6, "spellcheck": "false"}),
    )
    encoding = forms.CharField(
        label="Encoding (optional)",
        required=False,
        max_length=40,
        help_text="Such as cp1251. Unicode and Western text are recognised without it.",
    )

    field_order = ["file", "text", "project", "repo", "encoding"]

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        file, text = data.get("file"), data.get("text", "")
        if self.errors:
            return data
        if file and text.strip():
            raise ValidationError("Choose a file or paste the tasks, but not both.")
        if file:
            data["content"] = file.read(settings.GATELINE_LIMITS.max_document_bytes + 1)
        elif text.strip():
            data["content"], data["encoding"] = text.encode(), ""
        else:
            raise ValidationError("Choose a file, or paste the tasks.")
        data["packed"] = pack(data["content"])
        return data


class ChoicesForm(TargetForm):
    """What can be changed in a preview. The page adds a field for each column."""

    packed = forms.CharField(widget=forms.HiddenInput)
    encoding = forms.CharField(required=False, widget=forms.HiddenInput)
    #: What was on the page, so that nothing is imported that was not previewed.
    seen = forms.CharField(required=False, widget=forms.HiddenInput)
    shown_sheet = forms.CharField(required=False, strip=False, widget=forms.HiddenInput)
    sheet = forms.CharField(label="Sheet or tag", required=False, strip=False)
    id_prefix = forms.CharField(
        label="Prefix for ids (optional)", required=False, max_length=40, validators=[validate_id]
    )
    verification_type = forms.ChoiceField(
        label="Verification", choices=Task.VerificationType.choices, required=False
    )
    test_commands = LinesField(help_text="One a line. They run on the server, with no sandbox.")
    requires_approval = forms.BooleanField(label="A person must approve the merge", required=False)
    include_finished = forms.BooleanField(label="Run finished items again", required=False)
    drop_unknown_links = forms.BooleanField(
        label="Leave out links to unknown tasks", required=False
    )

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        data["content"] = unpack(data.get("packed", ""))
        return data

    def chosen_columns(self, preview: Preview) -> dict[str, str]:
        """The columns that a person changed, which a near miss is once it has any answer."""
        if self.cleaned_data["shown_sheet"] != preview.sheet.name:
            return {}
        posted = {
            heading: name.removesuffix(LEAVE_OUT)
            for place, heading in enumerate(preview.columns)
            if (name := self.data.get(f"column_{place}"))
        }
        return {
            heading: name
            for heading, name in posted.items()
            if name != preview.columns[heading] or heading in preview.near_misses
        }


def options_from(data: dict[str, Any]) -> Options:
    project, repo = data.get("project"), data.get("repo")
    return Options(
        project_id=project.pk if project else None,
        repo_id=repo.pk if repo else None,
        verification_type=data.get("verification_type") or Options.verification_type,
        test_commands=data.get("test_commands", []),
        requires_approval=data.get("requires_approval", False),
        encoding=data.get("encoding") or None,
        sheet=data.get("sheet") or None,
        id_prefix=data.get("id_prefix") or None,
        include_finished=data.get("include_finished", False),
        drop_unknown_links=data.get("drop_unknown_links", False),
    )


def fingerprint(preview: Preview, options: Options) -> str:
    """Changes with the choices, and with what other imports have stored since."""
    repos = [(new.task.project_id, new.task.repo_id) for new in preview.batch]
    shown = (preview.sheet.name, preview.columns, preview.notes, preview.skipped, repos)
    return hashlib.sha256(repr((shown, options.id_prefix)).encode()).hexdigest()
