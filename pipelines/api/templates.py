"""What an editor of templates asks. None of it changes anything, and the draft may be invalid."""

from django.conf import settings
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipelines.api import shapes
from pipelines.api.elements import element_id, find_element
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.requests import StrictSerializer, body_of, validated
from pipelines.api.routers import ID_PATTERN
from pipelines.drafts.draft import locked_draft
from pipelines.graph import LATEST_FORMAT, Graph
from pipelines.graph.checks import check_id, check_object, inside
from pipelines.graph.data_rules import problems_in
from pipelines.graph.fields import FieldType
from pipelines.graph.step_templates import with_steps_renamed
from pipelines.graph.upgrade import upgraded_step
from pipelines.graph.variables import variables_at


class VariableSerializer(shapes.Shape):
    path = s.CharField()
    label = s.CharField()  # type: ignore[assignment]
    type = shapes.choice_of(FieldType)
    optional = s.BooleanField(help_text="It may have no value, so it needs `default` or an `if`.")
    step_id = s.CharField(allow_null=True)


class VariablesSerializer(shapes.Shape):
    variables = VariableSerializer(many=True)


class TemplateCheckSerializer(StrictSerializer):
    template = s.CharField(
        allow_blank=True,
        trim_whitespace=False,
        max_length=settings.GATELINE_LIMITS.max_config_bytes,
    )
    kind = s.ChoiceField(["text", "condition"], default="text")


class TemplateProblemSerializer(shapes.Shape):
    message = s.CharField(source="problem")
    line = s.IntegerField()
    start = s.IntegerField(help_text="In Unicode code points, as `end` is.")
    end = s.IntegerField()


class TemplateProblemsSerializer(shapes.Shape):
    problems = TemplateProblemSerializer(many=True)


class StepTemplateViewSet(viewsets.ViewSet):
    permission_classes = [CanViewPipelines]
    lookup_value_regex = ID_PATTERN

    @extend_schema(parameters=[element_id], responses=VariablesSerializer)
    @action(detail=True)
    def variables(self, request: Request, pipeline_id: str, pk: str) -> Response:
        """The variables that can have a value at this step."""
        with locked_draft(pipeline_id) as draft:
            step = find_element(draft.graph.steps, "step", pk)
            found = variables_at(draft.graph, step.id) if step.format > 1 else []
        return Response({"variables": [variable.to_document() for variable in found]})

    @extend_schema(
        parameters=[element_id],
        request=TemplateCheckSerializer,
        responses=TemplateProblemsSerializer,
    )
    @action(["POST"], detail=True, url_path="template-checks")
    def template_checks(self, request: Request, pipeline_id: str, pk: str) -> Response:
        """What the rules would find wrong with a template at this step."""
        asked = validated(TemplateCheckSerializer, request.data)
        is_condition = asked["kind"] == "condition"
        with locked_draft(pipeline_id) as draft:
            step = find_element(draft.graph.steps, "step", pk)
            problems = problems_in(draft.graph, step, asked["template"], is_condition=is_condition)
        return Response(TemplateProblemsSerializer({"problems": problems}).data)


class StepsSerializer(shapes.Shape):
    steps = shapes.StepSerializer(many=True)


class RenamingSerializer(StepsSerializer):
    ids = s.DictField(child=shapes.id_field(), help_text="New ids, by the old ones.")
    format = s.IntegerField(default=LATEST_FORMAT, help_text="That of the steps which are sent.")


class RenamedStepsView(APIView):
    permission_classes = [CanViewPipelines]

    @extend_schema(request=RenamingSerializer, responses=StepsSerializer)
    def post(self, request: Request) -> Response:
        """Steps to paste, in the latest format, with new ids in their templates and `revise`."""
        body = {"format": LATEST_FORMAT} | check_object(
            body_of(request), "", ["steps", "ids", "format"]
        )
        new_ids = {
            old: check_id(new, inside("ids", old))
            for old, new in check_object(body.pop("ids", None), "ids").items()
        }
        steps = [
            upgraded_step(step) if step.format == 1 else with_steps_renamed(step, new_ids)
            for step in Graph.from_document(body, limits=settings.GATELINE_LIMITS).ordered_steps()
        ]
        return Response({"steps": [step.to_document() for step in steps]})
