"""What an import takes and gives, described for OpenAPI."""

from rest_framework import serializers as s

from pipelines.api.requests import StrictSerializer
from pipelines.api.shapes import DocumentSerializer, DraftSerializer, Shape, choice_of
from pipelines.bundles import Action, Choice


def _texts(help_text: str) -> s.ListField:
    return s.ListField(child=s.CharField(), help_text=help_text)


class AnswersSerializer(StrictSerializer):
    choices = s.DictField(
        child=choice_of(Choice), default=dict, help_text="By `kind:id`, where the id is taken."
    )
    default_choice = choice_of(Choice, default=None, allow_null=True)
    secrets = s.DictField(
        child=s.CharField(trim_whitespace=False),
        default=dict,
        help_text="The values of new secrets, by their ids in the file.",
    )
    fingerprint = s.CharField(default=None, help_text="That of the preview that was agreed to.")


class ImportFormSerializer(Shape):
    file = s.FileField()
    answers = AnswersSerializer(required=False)


class MissingSerializer(Shape):
    kind = s.CharField()
    id = s.CharField()
    version = s.IntegerField(allow_null=True, help_text="Of a called pipeline.")
    used_by = _texts("The steps or records that need it.")
    message = s.CharField()


class ReadDocumentSerializer(DocumentSerializer):
    may_omit = (*DocumentSerializer.may_omit, "warnings")
    warnings = _texts("What was left out of a Mermaid chart.")


class ImportedPipelineSerializer(DraftSerializer):
    may_omit = (*DraftSerializer.may_omit, "missing", "warnings")
    missing = MissingSerializer(many=True)
    warnings = _texts("What was left out, and which existing secrets the file's records get.")


class PreviewRecordSerializer(Shape):
    key = s.CharField(help_text="`kind:id`, for `choices`.")
    kind = s.CharField()
    id = s.CharField()
    new_id = s.CharField(help_text="The id that it would have here.")
    name = s.CharField()
    action = choice_of(Action)
    is_code = s.BooleanField(help_text="Whether writing it needs `agents.edit_commands`.")
    text = s.CharField(help_text="All its fields, code and addresses included.")
    id_is_taken = s.BooleanField(help_text="Whether a different record here has its id.")
    diff = s.CharField(help_text="From that record to this. A line starts with -, + or a space.")
    used_by = _texts("What uses that record.")
    would_be_shared = s.BooleanField(
        help_text="For a secret that exists: whether keeping it gives it to a new record."
    )
    given_to = _texts("For a secret: the file's records that would get it.")


class PreviewPipelineSerializer(Shape):
    name = s.CharField()
    version = s.IntegerField(help_text="Its number in the file.")
    action = choice_of(Action)
    text = s.CharField()


class ImportPreviewSerializer(Shape):
    name = s.CharField()
    is_bundle = s.BooleanField()
    step_count = s.IntegerField()
    edge_count = s.IntegerField()
    text = s.CharField(help_text="A bundle's own pipeline, as YAML.")
    records = PreviewRecordSerializer(many=True)
    pipelines = PreviewPipelineSerializer(many=True)
    missing = MissingSerializer(many=True)
    warnings = _texts("What would be left out.")
    secret_warnings = _texts("Where the file's code or addresses would get a key that is here.")
    lacking_permissions = _texts("Those that the import needs and you do not have.")
    fingerprint = s.CharField()
