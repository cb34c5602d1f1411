"""`POST tasks/import`."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import actor_of
from pipelines.api.parsers import UploadParser, read_upload
from pipelines.api.requests import StrictSerializer, validated
from pipelines.api.routers import ID_PATTERN
from tasks.importing import Options, Preview, preview_import
from tasks.models import Task


class ImportOptionsSerializer(StrictSerializer):
    project_id = serializers.CharField(required=False, help_text="For rows that name none.")
    repo_id = serializers.CharField(required=False, help_text="For rows that name none.")
    verification_type = serializers.ChoiceField(
        Task.VerificationType.choices, required=False, help_text="For rows that do not say."
    )
    test_commands = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="For rows that have none."
    )
    requires_approval = serializers.BooleanField(
        required=False, help_text="For rows that do not say."
    )
    encoding = serializers.CharField(required=False, help_text="When it cannot be detected.")
    sheet = serializers.CharField(
        required=False, trim_whitespace=False, help_text="A sheet, or a Task Master tag."
    )
    column = serializers.ListField(
        child=serializers.RegexField(":", error_messages={"invalid": "Expected HEADING:FIELD."}),
        required=False,
        help_text="HEADING:FIELD says what a column is, and HEADING: leaves it out.",
    )
    id_prefix = serializers.RegexField(
        rf"^{ID_PATTERN}\Z", required=False, max_length=40, help_text="Goes before the file's ids."
    )
    include_finished = serializers.BooleanField(
        required=False, help_text="Import finished items too, as work to do."
    )
    drop_unknown_links = serializers.BooleanField(
        required=False, help_text="Leave out a link to an unknown task, rather than refuse it."
    )
    dry_run = serializers.BooleanField(required=False, help_text="Check it, and store nothing.")


class SkippedRowSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField()
    title = serializers.CharField()
    reason = serializers.CharField()


class PreviewedTaskSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField()
    id = serializers.CharField(source="task.id")
    title = serializers.CharField(source="task.title")
    description = serializers.CharField(source="task.description")
    priority = serializers.IntegerField(source="task.priority")
    project_id = serializers.CharField(source="task.project_id")
    repo_id = serializers.CharField(source="task.repo_id", allow_null=True)
    parent_task_id = serializers.CharField(source="task.parent_task_id", allow_null=True)
    depends_on = serializers.ListField(child=serializers.CharField())


class ImportedSerializer(serializers.Serializer[Any]):
    """`left_out`, `skipped` and `notes` are there when they have something to say."""

    count = serializers.IntegerField()
    ids = serializers.ListField(child=serializers.CharField())
    left_out = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="Columns that were not used."
    )
    skipped = SkippedRowSerializer(many=True, required=False, help_text="Rows that were not used.")
    notes = serializers.ListField(child=serializers.CharField(), required=False)


class DryRunSerializer(ImportedSerializer):
    columns = serializers.DictField(child=serializers.CharField(), help_text="Heading to field.")
    tasks = PreviewedTaskSerializer(many=True)


class ImportMixin:
    @extend_schema(
        parameters=[ImportOptionsSerializer],
        request={"application/octet-stream": OpenApiTypes.BINARY},
        responses={200: DryRunSerializer, 201: ImportedSerializer},
    )
    @action(["POST"], detail=False, url_path="import", parser_classes=[UploadParser])
    def import_file(self, request: Request) -> Response:
        """The body is a CSV, JSON, YAML or Markdown file, or a workbook.

        All or nothing: a 400 lists its `rows`.
        """
        options = validated(ImportOptionsSerializer, request.query_params)
        dry_run = options.pop("dry_run", False)
        pairs = (choice.rpartition(":") for choice in options.pop("column", []))
        columns = {heading.strip(): field.strip() for heading, _, field in pairs}
        preview = preview_import(
            actor_of(request), read_upload(request), Options(columns=columns, **options)
        )
        if dry_run:
            preview.check()
            used = {heading: field for heading, field in preview.columns.items() if field}
            answer = {**_report(preview), "columns": used, "tasks": preview.batch}
            return Response(DryRunSerializer(answer).data)
        preview.store()
        answer = {key: value for key, value in _report(preview).items() if value}
        return Response(ImportedSerializer(answer).data, status=201)


def _report(preview: Preview) -> dict[str, Any]:
    return {
        "count": len(preview.batch),
        "ids": [new.task.pk for new in preview.batch],
        "left_out": preview.left_out,
        "skipped": preview.skipped,
        "notes": preview.notes,
    }
