"""The graph's JSON, described for OpenAPI. `pipelines.graph` is what checks it."""

from typing import Any

from rest_framework import serializers as s

from pipelines.graph import ID_PATTERN, Condition, StepType
from pipelines.models import Pipeline


class Shape(s.Serializer[Any]):
    pass


def id_field(**options: Any) -> s.RegexField:
    return s.RegexField(f"^{ID_PATTERN.pattern}$", **options)


def id_list(**options: Any) -> s.ListField:
    return s.ListField(child=s.CharField(), **options)


class PositionSerializer(Shape):
    x = s.FloatField()
    y = s.FloatField()


class StepSerializer(Shape):
    id = id_field(required=False, help_text="Made by the server when omitted.")
    name = s.CharField(required=False, help_text="Defaults to the id.")
    step_type = s.ChoiceField([step_type.value for step_type in StepType])
    agent_id = id_field(required=False, allow_null=True)
    role_id = id_field(required=False, allow_null=True)
    council_id = id_field(required=False, allow_null=True)
    lambda_id = id_field(required=False, allow_null=True)
    config = s.DictField(required=False)
    position = PositionSerializer(required=False, allow_null=True)


class EdgeSerializer(Shape):
    id = id_field(required=False)
    source_step_id = id_field()
    target_step_id = id_field()
    condition = s.ChoiceField([condition.value for condition in Condition], required=False)
    before = id_field(
        required=False,
        allow_null=True,
        write_only=True,
        help_text="Try this edge before that one from the same step. Null means last.",
    )


class DocumentSerializer(Shape):
    format = s.IntegerField(required=False, min_value=1, max_value=1)
    name = s.CharField()
    description = s.CharField(required=False, allow_blank=True)
    steps = StepSerializer(many=True, required=False)
    edges = EdgeSerializer(many=True, required=False)


class DraftSerializer(DocumentSerializer):
    id = s.UUIDField()
    revision = s.IntegerField()
    version = s.IntegerField(allow_null=True)
    saved_revision = s.IntegerField(allow_null=True)
    state = s.ChoiceField(Pipeline.State.choices)
    updated_at = s.DateTimeField()


class RemedySerializer(Shape):
    label = s.CharField()  # type: ignore[assignment]
    ops = s.ListField(child=s.DictField())


class ViolationSerializer(Shape):
    rule = s.CharField()
    number = s.IntegerField(allow_null=True)
    message = s.CharField()
    step_ids = id_list()
    edge_ids = id_list()
    hint = s.CharField()
    cycle = id_list(required=False, allow_null=True)
    remedy = RemedySerializer(required=False, allow_null=True)


class VerdictSerializer(Shape):
    valid = s.BooleanField()
    violation = ViolationSerializer(allow_null=True)


class EditSerializer(Shape):
    id = s.CharField(required=False, help_text="An edit sent twice with one id is applied once.")
    ops = s.ListField(child=s.DictField())


class AppliedSerializer(EditSerializer):
    type = s.CharField()
    revision = s.IntegerField()
    verdict = VerdictSerializer()
    author = s.CharField(allow_blank=True)


class AdviceSerializer(Shape):
    code = s.CharField()
    message = s.CharField()
    step_ids = id_list()
    edge_ids = id_list()


class AnalysisSerializer(Shape):
    advice = AdviceSerializer(many=True)


class OutcomeSerializer(Shape):
    step_id = s.CharField()
    passed = s.BooleanField()


class GuaranteeSerializer(Shape):
    holds = s.BooleanField()
    route = OutcomeSerializer(many=True, required=False)
    reason = s.CharField(required=False)


class PassedBeforeSerializer(Shape):
    step_ids = id_list()


class OutcomesSerializer(Shape):
    outcomes = s.DictField(child=s.BooleanField(), required=False, help_text="Others pass.")


class SimulationSerializer(Shape):
    route = id_list()
    status = s.CharField(help_text="`passed` or `failed`.")
    edge_ids = id_list()
    feedback = s.ListField(child=s.DictField())


class DiffSerializer(Shape):
    steps = s.ListField(child=s.DictField())
    edges = s.ListField(child=s.DictField())
    fields = s.ListField(child=s.DictField())  # type: ignore[assignment]
