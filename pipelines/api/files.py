"""Pipelines as files."""

from pathlib import PurePath
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipelines.actions.lifecycle import ADD_PERMISSION
from pipelines.actors import actor_of, require
from pipelines.api import shapes
from pipelines.api.import_shapes import (
    AnswersSerializer,
    ImportedPipelineSerializer,
    ImportFormSerializer,
    ImportPreviewSerializer,
    ReadDocumentSerializer,
)
from pipelines.api.parsers import UploadFormParser, UploadParser, read_upload
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.requests import validated
from pipelines.api.versions import find_graph
from pipelines.bounded_json import check_storable, parse_json
from pipelines.bundles import (
    Answers,
    Choice,
    describe_plan,
    export_bundle,
    import_file,
    plan_import,
)
from pipelines.graph import Graph
from pipelines.graph.files import PipelineFile, json_schema, read_file, write_graph

RAW_FILE = {"application/octet-stream": OpenApiTypes.BINARY}
UPLOAD = {**RAW_FILE, "multipart/form-data": ImportFormSerializer}
FILE_TYPES = {
    "json": ("json", "application/json"),
    "yaml": ("yaml", "application/yaml"),
    "mermaid": ("mmd", "text/plain"),
}


class ReadOptions(shapes.Shape):
    encoding = serializers.CharField(required=False, help_text="For example cp1252.")
    filename = serializers.CharField(required=False, help_text="Names a nameless pipeline.")


class ExportOptions(shapes.Shape):
    version = serializers.IntegerField(required=False, help_text="The draft when omitted.")
    bundle = serializers.BooleanField(default=False, help_text="With all that it refers to.")
    plain_keys = serializers.BooleanField(
        default=False, help_text="Lets a bundle hold what looks like a key typed as plain text."
    )

    def get_fields(self) -> dict[str, serializers.Field]:  # type: ignore[type-arg]
        return {
            **super().get_fields(),
            "as": serializers.ChoiceField([*FILE_TYPES], default="json"),
        }


class FileView(APIView):
    permission_classes = [CanViewPipelines]
    parser_classes = [UploadParser]

    def read_options(self, request: Request) -> dict[str, Any]:
        options = validated(ReadOptions, request.query_params)
        return {
            "limits": settings.GATELINE_LIMITS,
            "encoding": options.get("encoding"),
            "default_name": PurePath(options.get("filename", "")).stem or "Imported pipeline",
        }

    def read_graph(self, request: Request) -> Graph:
        """The pipeline alone, without what a bundle brings."""
        return read_file(read_upload(request), **self.read_options(request)).graph


class BaseImportView(FileView):
    parser_classes = [UploadFormParser]

    def read(self, request: Request) -> tuple[PipelineFile, Answers]:
        require(actor_of(request), ADD_PERMISSION)  # before the work of reading it
        file = read_file(read_upload(request), **self.read_options(request))
        given = parse_json(dict(request.data).get("answers") or b"{}")
        check_storable(given)
        answers = validated(AnswersSerializer, given)
        answers["choices"] = {key: Choice(each) for key, each in answers["choices"].items()}
        answers["default_choice"] = answers["default_choice"] and Choice(answers["default_choice"])
        return file, Answers(**answers)


class ImportView(BaseImportView):
    @extend_schema(
        parameters=[ReadOptions], request=UPLOAD, responses={201: ImportedPipelineSerializer}
    )
    def post(self, request: Request) -> Response:
        """Takes a JSON or YAML file, a bundle or a Mermaid flowchart.

        One that breaks a rule becomes a draft to repair. A conflict that `answers` leaves open
        is a 409 with the `preview`.
        """
        imported = import_file(actor_of(request), *self.read(request))
        remarks = {
            "missing": [each.to_document() for each in imported.missing],
            "warnings": imported.warnings,
        }
        document = imported.draft.to_document() | {k: v for k, v in remarks.items() if v}
        return Response(document, status=201)


class ImportPreviewView(BaseImportView):
    @extend_schema(parameters=[ReadOptions], request=UPLOAD, responses=ImportPreviewSerializer)
    def post(self, request: Request) -> Response:
        """What `pipelines/import` would do with the same request. It stores nothing."""
        actor = actor_of(request)
        return Response(describe_plan(actor, plan_import(actor, *self.read(request))))


class ReadDocumentView(FileView):
    @extend_schema(parameters=[ReadOptions], request=RAW_FILE, responses=ReadDocumentSerializer)
    def post(self, request: Request) -> Response:
        """Reads a file that is no bundle into a document, and stores nothing."""
        file = read_file(read_upload(request), **self.read_options(request))
        warnings = {"warnings": file.warnings} if file.warnings else {}
        return Response(file.plain_graph().to_document() | warnings)


class ExportView(FileView):
    @extend_schema(
        parameters=[ExportOptions],
        responses={
            (200, "application/json"): shapes.ExportedDocumentSerializer,
            (200, "application/yaml"): OpenApiTypes.ANY,
            (200, "text/plain"): OpenApiTypes.STR,
        },
    )
    def get(self, request: Request, pipeline_id: str) -> HttpResponse:
        """The draft or a version, as a file."""
        options = validated(ExportOptions, request.query_params)
        graph = find_graph(pipeline_id, options.get("version"))
        bundle = None
        if options["bundle"]:
            bundle = export_bundle(actor_of(request), graph, with_plain_keys=options["plain_keys"])
        extension, media_type = FILE_TYPES[options["as"]]
        filename = f"{slugify(graph.name, allow_unicode=True) or 'pipeline'}.{extension}"
        return HttpResponse(
            write_graph(graph, options["as"], bundle),
            content_type=f"{media_type}; charset=utf-8",
            headers={"Content-Disposition": content_disposition_header(True, filename)},
        )


class DocumentSchemaView(FileView):
    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> Response:
        """The JSON Schema of a pipeline document."""
        return Response(json_schema())
