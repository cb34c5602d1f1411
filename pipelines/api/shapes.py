"""The graph's JSON, described for OpenAPI. `pipelines.graph` is what checks it."""

from enum import StrEnum
from typing import Any, ClassVar

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from pipelines.graph import ID_PATTERN, LATEST_FORMAT, Condition, ReferenceKind
from pipelines.graph.annotations import NoteColor
from pipelines.models import Pipeline


class Shape(s.Serializer[Any]):
    """`required` is about requests. A response has every field but those in `may_omit`."""

    may_omit: ClassVar[tuple[str, ...]] = ()


class StepTypeField(s.CharField):
    """The name of a step type. The schema lists those that are registered when it is made."""


def choice_of(values: type[StrEnum], **options: Any) -> s.ChoiceField:
    return s.ChoiceField([each.value for each in values], **options)


def id_field(**options: Any) -> s.RegexField:
    return s.RegexField(f"^{ID_PATTERN.pattern}$", **options)


def id_list(**options: Any) -> s.ListField:
    return s.ListField(child=s.CharField(), **options)


class PositionSerializer(Shape):
    x = s.FloatField()
    y = s.FloatField()


class StepSerializer(Shape):
    may_omit: ClassVar[tuple[str, ...]] = ("connection_id",)
    id = id_field(required=False, help_text="Made by the server when omitted.")
    name = s.CharField(required=False, help_text="Defaults to the id.")
    step_type = StepTypeField(
        help_text="See `step-types`. A stored step may have one that is gone."
    )
    agent_id = id_field(required=False, allow_null=True)
    role_id = id_field(required=False, allow_null=True)
    council_id = id_field(required=False, allow_null=True)
    lambda_id = id_field(required=False, allow_null=True)
    connection_id = id_field(required=False, allow_null=True)
    config = s.DictField(required=False)
    position = PositionSerializer(required=False, allow_null=True)


class EdgeSerializer(Shape):
    may_omit = ("when",)
    id = id_field(required=False)
    source_step_id = id_field()
    target_step_id = id_field()
    condition = choice_of(Condition, required=False)
    when = id_field(required=False, allow_null=True, help_text="An outcome of its source.")
    before = id_field(
        required=False,
        allow_null=True,
        write_only=True,
        help_text="Try this edge before that one from the same step. Null means last.",
    )


class NoteSerializer(Shape):
    id = id_field(required=False, help_text="Made by the server when omitted.")
    text = s.CharField(required=False, allow_blank=True, help_text="Markdown.")
    position = PositionSerializer(required=False, allow_null=True)
    width = s.IntegerField(required=False)
    height = s.IntegerField(required=False)
    color = choice_of(NoteColor, required=False)


class GroupSerializer(Shape):
    id = id_field(required=False, help_text="Made by the server when omitted.")
    name = s.CharField(required=False, help_text="Defaults to the id.")
    step_ids = id_list(help_text="A step is in at most one group.")
    collapsed = s.BooleanField(required=False)


class DocumentSerializer(Shape):
    may_omit: ClassVar[tuple[str, ...]] = ("inputs", "notes", "groups")
    format = s.IntegerField(required=False, min_value=1, max_value=LATEST_FORMAT)
    name = s.CharField()
    description = s.CharField(required=False, allow_blank=True)
    inputs = s.DictField(
        required=False,
        allow_null=True,
        help_text="The fields of a run's input: each a type, or `{type, optional}`.",
    )
    steps = StepSerializer(many=True, required=False)
    edges = EdgeSerializer(many=True, required=False)
    notes = NoteSerializer(many=True, required=False)
    groups = GroupSerializer(many=True, required=False)


@extend_schema_field(DocumentSerializer)
class DocumentField(s.JSONField):
    """A stored document, which is sent as it is."""


class ExportedStepSerializer(StepSerializer):
    may_omit = (*(kind.field for kind in ReferenceKind), "config", "position")


class ExportedDocumentSerializer(DocumentSerializer):
    """Leaves out what is empty."""

    may_omit = ("description", "inputs", "notes", "groups")
    steps = ExportedStepSerializer(many=True)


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


class OutcomeSerializer(Shape):
    may_omit = ("outcome",)
    step_id = s.CharField()
    passed = s.BooleanField()
    outcome = s.CharField()


class ViolationSerializer(Shape):
    may_omit = ("route",)
    rule = s.CharField()
    number = s.IntegerField(allow_null=True)
    message = s.CharField()
    step_ids = id_list()
    edge_ids = id_list()
    hint = s.CharField()
    cycle = id_list(required=False, allow_null=True)
    remedy = RemedySerializer(required=False, allow_null=True)
    route = OutcomeSerializer(many=True, required=False)


class VerdictSerializer(Shape):
    valid = s.BooleanField()
    violation = ViolationSerializer(allow_null=True)


class EditSerializer(Shape):
    id = s.CharField(required=False, help_text="An edit sent twice with one id is applied once.")
    ops = s.ListField(child=s.DictField())


class AppliedSerializer(EditSerializer):
    type = s.ChoiceField(["applied"])
    revision = s.IntegerField()
    saved_revision = s.IntegerField(allow_null=True)
    verdict = VerdictSerializer()
    author = s.CharField(allow_blank=True)


class AdviceSerializer(Shape):
    may_omit = ("remedy",)
    code = s.CharField()
    message = s.CharField()
    step_ids = id_list()
    edge_ids = id_list()
    remedy = RemedySerializer()


class AdviceGroupSerializer(Shape):
    may_omit = ("remedy",)
    title = s.CharField()
    advice = s.ListField(child=s.IntegerField(), help_text="Places in the list of advice.")
    remedy = RemedySerializer()


class AnalysisSerializer(Shape):
    may_omit = ("groups",)
    advice = AdviceSerializer(many=True)
    groups = AdviceGroupSerializer(many=True)


class GuaranteeSerializer(Shape):
    may_omit = ("route", "reason")
    holds = s.BooleanField()
    route = OutcomeSerializer(many=True)
    reason = s.CharField()


class PassedBeforeSerializer(Shape):
    step_ids = id_list()


class OutcomesSerializer(Shape):
    outcomes = s.DictField(
        required=False,
        help_text="By step: true, false, an outcome, or a list with one for each time it runs. "
        "Other steps pass.",
    )


class FeedbackFlowSerializer(Shape):
    from_step_id = s.CharField()
    to_step_id = s.CharField()


class VisitSerializer(Shape):
    step_id = s.CharField()
    passed = s.BooleanField()
    outcome = s.CharField(allow_null=True)
    branch = s.CharField(allow_null=True, help_text="The first step of its innermost branch.")
    edge_ids = id_list()
    went_back_to = s.CharField(allow_null=True)


class SimulationSerializer(Shape):
    may_omit = ("visits",)
    route = id_list()
    status = s.ChoiceField(["passed", "failed"])
    edge_ids = s.ListField(
        child=s.CharField(allow_null=True),
        help_text="Each leaves the step at the same place in `route`. Null where it goes back, "
        "or a branch ends early.",
    )
    feedback = FeedbackFlowSerializer(many=True)
    visits = VisitSerializer(many=True, help_text="One for each of `route`, if that has a fork.")


class ChangeSerializer(Shape):
    id = s.CharField()
    change = s.ChoiceField(["added", "removed", "changed"])
    fields = s.ListField(child=s.CharField())  # type: ignore[assignment]


class StepChangeSerializer(ChangeSerializer):
    before = StepSerializer(allow_null=True)
    after = StepSerializer(allow_null=True)


class EdgeChangeSerializer(ChangeSerializer):
    before = EdgeSerializer(allow_null=True)
    after = EdgeSerializer(allow_null=True)


class NoteChangeSerializer(ChangeSerializer):
    before = NoteSerializer(allow_null=True)
    after = NoteSerializer(allow_null=True)


class GroupChangeSerializer(ChangeSerializer):
    before = GroupSerializer(allow_null=True)
    after = GroupSerializer(allow_null=True)


class DiffSerializer(Shape):
    may_omit = ("notes", "groups")
    steps = StepChangeSerializer(many=True)
    edges = EdgeChangeSerializer(many=True)
    notes = NoteChangeSerializer(many=True)
    groups = GroupChangeSerializer(many=True)
    fields = s.ListField(  # type: ignore[assignment]
        child=s.CharField(), help_text="Those of the pipeline itself that changed."
    )
