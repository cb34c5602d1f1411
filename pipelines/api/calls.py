"""A pipeline as the subject of calls, and extracting steps into one."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actions.extracting import extract_steps, preview_extraction
from pipelines.actors import actor_of
from pipelines.api import shapes
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.requests import EditIdSerializer, StrictSerializer, validated
from pipelines.calls.rules import signature_of
from pipelines.calls.usage import callers_of
from pipelines.graph import MAX_NAME_LENGTH
from pipelines.graph.fields import fields_document
from pipelines.models import Pipeline


class CallerSerializer(shapes.Shape):
    id = s.UUIDField()
    name = s.CharField()
    called_version = s.IntegerField(allow_null=True)
    versions = s.ListField(child=s.IntegerField(), help_text="Its saved versions that call it.")
    step_ids = s.ListField(child=s.CharField(), help_text="The steps of its draft that call it.")


class CallersSerializer(shapes.Shape):
    results = CallerSerializer(many=True)


class SignatureOptions(shapes.Shape):
    version = s.IntegerField(required=False, min_value=1, help_text="By default the latest.")


class SignatureSerializer(shapes.Shape):
    name = s.CharField()
    description = s.CharField()
    latest_version = s.IntegerField(allow_null=True)
    version = s.IntegerField(allow_null=True, help_text="Null if there is no such version.")
    inputs = s.DictField(allow_null=True, help_text="That version's. Null if it takes text.")


class SelectionSerializer(StrictSerializer):
    step_ids = s.ListField(child=shapes.id_field(), allow_empty=False)


class ExtractSerializer(SelectionSerializer, EditIdSerializer):
    name = s.CharField(max_length=MAX_NAME_LENGTH, help_text="Of the new pipeline and the call.")


class ExtractionSerializer(shapes.Shape):
    document = shapes.DocumentField(help_text="The new pipeline.")
    warnings = s.ListField(child=s.CharField())


class CallViewSet(viewsets.ViewSet):
    queryset = Pipeline.objects.none()  # tells the schema what an id is
    permission_classes = [CanViewPipelines]
    lookup_value_regex = r"[0-9a-fA-F-]+"

    @extend_schema(responses=CallersSerializer)
    @action(detail=True)
    def callers(self, request: Request, pk: str) -> Response:
        """The pipelines that call it: one row for each of them and each version that it calls."""
        found = callers_of(Pipeline.objects.with_id(pk))
        return Response(CallersSerializer({"results": found}).data)

    @extend_schema(parameters=[SignatureOptions], responses=SignatureSerializer)
    @action(detail=True)
    def signature(self, request: Request, pk: str) -> Response:
        """What a call has to know of it, without its steps."""
        pipeline = Pipeline.objects.with_id(pk)
        number = validated(SignatureOptions, request.query_params).get("version", pipeline.version)
        version = pipeline.versions.defer("document").filter(number=number or 0).first()
        inputs = signature_of(version).inputs if version else None
        return Response(
            {
                "name": pipeline.name,
                "description": pipeline.description,
                "latest_version": pipeline.version,
                "version": version and version.number,
                "inputs": None if inputs is None else fields_document(inputs),
            }
        )

    @extend_schema(request=ExtractSerializer, responses=shapes.AppliedSerializer)
    @action(["POST"], detail=True)
    def extract(self, request: Request, pk: str) -> Response:
        """Saves the steps as a new pipeline, and calls it in their place. The ops hold the call."""
        asked = validated(ExtractSerializer, request.data)
        return Response(extract_steps(actor_of(request), pk, **asked))

    @extend_schema(request=SelectionSerializer, responses=ExtractionSerializer)
    @action(["POST"], detail=True, url_path="extract-checks")
    def extract_checks(self, request: Request, pk: str) -> Response:
        """What `extract` would make, or its refusal. Nothing is stored."""
        plan = preview_extraction(pk, validated(SelectionSerializer, request.data)["step_ids"])
        return Response({"document": plan.child.to_document(), "warnings": plan.warnings})
