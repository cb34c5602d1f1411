"""What step types and agent types declare, for the clients that build forms from it."""

from typing import Any

from rest_framework import mixins, viewsets
from rest_framework import serializers as s

from pipelines.agents.adapters import agent_types
from pipelines.api.permissions import CanViewPipelines
from pipelines.api.shapes import Shape, choice_of
from pipelines.declarations import SettingKind
from pipelines.graph import STEP_TYPES, Color, ReferenceKind


class SettingSerializer(Shape):
    key = s.CharField(help_text="Its key in `config`.")
    label = s.CharField()  # type: ignore[assignment]
    kind = choice_of(SettingKind)
    help = s.CharField()
    placeholder = s.CharField()
    required = s.BooleanField()  # type: ignore[assignment]
    choices = s.ListField(child=s.CharField())
    is_template = s.BooleanField(help_text="From format 2 on, its texts are Liquid templates.")
    since_format = s.IntegerField()


class DeclarationSerializer(Shape):
    name = s.CharField()
    label = s.CharField()  # type: ignore[assignment]
    description = s.CharField()
    search_words = s.ListField(child=s.CharField())
    settings = SettingSerializer(many=True)


class StepTypeSerializer(DeclarationSerializer):
    icon = s.CharField(help_text="The name of a Lucide icon.")
    color = choice_of(Color)
    references = s.ListField(child=choice_of(ReferenceKind))
    references_help = s.CharField()
    needs_one_of = s.ListField(child=choice_of(ReferenceKind))
    can_pass = s.BooleanField()
    can_fail = s.BooleanField()
    ends_run = s.BooleanField()
    judges = s.BooleanField()
    gives_feedback = s.BooleanField()
    takes_feedback = s.BooleanField()
    since_format = s.IntegerField()


class AgentTypeSerializer(DeclarationSerializer):
    name = s.CharField(source="type_name")
    search_words = s.ListField(child=s.CharField(), source="keywords")
    settings = SettingSerializer(many=True, source="declared_settings")
    is_person = s.BooleanField()


class DeclarationViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Any]):
    permission_classes = [CanViewPipelines]
    filter_backends = []


class StepTypeViewSet(DeclarationViewSet):
    """The registered step types, in the order of the palette."""

    serializer_class = StepTypeSerializer

    def get_queryset(self) -> Any:
        return list(STEP_TYPES.values())


class AgentTypeViewSet(DeclarationViewSet):
    """The registered agent types."""

    serializer_class = AgentTypeSerializer

    def get_queryset(self) -> Any:
        return list(agent_types().values())
