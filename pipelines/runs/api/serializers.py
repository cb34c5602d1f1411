from datetime import datetime
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from pipelines.actors import actor_of
from pipelines.api.requests import StrictSerializer
from pipelines.api.shapes import Shape, id_field
from pipelines.runs.actions import MAX_KEY_LENGTH
from pipelines.runs.family import children_by_step, open_questions
from pipelines.runs.inbox import may_answer
from pipelines.runs.models import Question, Run, Status, StepRun, WaitingFor


def text_field() -> s.CharField:
    return s.CharField(default="", allow_blank=True, trim_whitespace=False)


def optional_text() -> s.CharField:
    return s.CharField(default=None, allow_null=True, allow_blank=True, trim_whitespace=False)


def number_field(**options: Any) -> s.IntegerField:
    return s.IntegerField(
        default=None, allow_null=True, min_value=1, max_value=2**31 - 1, **options
    )


@extend_schema_field({"oneOf": [{"type": "string"}, {"type": "object"}]})
class InputField(s.Field[Any, Any, Any, Any]):
    """Text, or an object for a pipeline that has `inputs`."""

    def to_internal_value(self, data: Any) -> Any:
        return data if isinstance(data, dict) else text_field().run_validation(data)

    def to_representation(self, value: Any) -> Any:
        return value


@extend_schema_field({"oneOf": [{"type": "integer"}, {"enum": ["latest", "draft"]}]})
class VersionChoiceField(s.Field[Any, Any, Any, Any]):
    def to_internal_value(self, data: Any) -> Any:
        if data in ("latest", "draft") or (type(data) is int and 0 < data < 2**31):
            return data
        raise s.ValidationError('Must be the number of a version, "latest" or "draft".')


class CostField(s.CharField):
    def __init__(self) -> None:
        super().__init__(allow_null=True, help_text="In US dollars, where prices are known.")

    def to_representation(self, value: Any) -> str:
        return f"{value.normalize():f}"


class KeyedRequest(StrictSerializer):
    idempotency_key = s.CharField(
        default="",
        allow_blank=True,
        max_length=MAX_KEY_LENGTH,
        help_text="Or the Idempotency-Key header. A repeat gets the first run, with status 200.",
    )


class StartSerializer(KeyedRequest):
    input = InputField(default="")
    version = number_field(help_text="Or the latest.")
    draft = s.BooleanField(default=False, help_text="Runs the draft, and makes no version.")


class RerunSerializer(KeyedRequest):
    step_id = id_field()
    step_number = number_field(help_text="Which of its turns. Or the first.")
    version = VersionChoiceField(default=None, allow_null=True, help_text="Or the same.")


class AnswerSerializer(StrictSerializer):
    passed = s.BooleanField(required=False, help_text="Not needed with an outcome.")
    feedback = text_field()
    outcome = optional_text()
    data = s.DictField(default=None, allow_null=True)  # type: ignore[assignment]
    work = optional_text()


class RunOptions(Shape):
    from_step = s.IntegerField(
        default=1, min_value=0, max_value=2**31 - 1, help_text="Leaves out the steps before it."
    )


class OnRejectSerializer(Shape):
    step_id = s.CharField()
    step_name = s.CharField()
    goes_back = s.BooleanField()
    rounds_left = s.IntegerField(help_text="How often it can still go back, this time included.")


class QuestionSerializer(s.ModelSerializer[Question]):
    outcomes = s.ListField(child=s.CharField())
    returns = s.DictField(help_text="`{type, optional}` by name: the fields of a pass's `data`.")
    step_names = s.DictField(child=s.CharField())
    on_reject = OnRejectSerializer(allow_null=True)
    data = s.DictField(allow_null=True)  # type: ignore[assignment]
    run_id = s.UUIDField(allow_null=True)
    pipeline_id = s.UUIDField(source="run.pipeline_id", allow_null=True)
    parent_run_id = s.UUIDField(
        source="run.parent_id", allow_null=True, help_text="The run that called its run."
    )
    task_id = s.CharField(allow_null=True)
    can_answer = s.SerializerMethodField(help_text="Whether you have the right to.")

    class Meta:
        model = Question
        fields = [
            *("id", "kind", "title", "prompt", "context", "role", "agent_id"),
            *("run_id", "pipeline_id", "step_id", "task_id", "url", "created_at"),
            *("outcomes", "returns", "work", "step_names", "on_reject", "parent_run_id"),
            *("status", "can_answer", "passed", "feedback", "answered_by", "answered_at"),
            *("outcome", "data", "edited_work"),
        ]

    def get_can_answer(self, question: Question) -> bool:
        return may_answer(actor_of(self.context["request"]), question)


class AgentAnswerSerializer(Shape):
    role = s.CharField()
    agent_id = s.CharField()
    person = s.CharField(help_text="Who answered for a human agent.")
    passed = s.BooleanField()
    output = s.CharField()
    error = s.CharField()


class RelativeSerializer(Shape):
    """A run that called another, or was called."""

    id = s.UUIDField()
    number = s.IntegerField()
    pipeline = s.UUIDField(source="pipeline_id")
    pipeline_name = s.CharField()
    url = s.CharField(source="get_absolute_url")
    index = s.IntegerField(source="call_index", help_text="Of the child's item, from 0.")


class ChildSerializer(RelativeSerializer):
    status = s.ChoiceField(Status.choices)
    input_preview = s.CharField()


class ParentSerializer(RelativeSerializer):
    step_id = s.CharField()
    step_name = s.CharField()
    step_number = s.IntegerField()


class StepRunSerializer(s.ModelSerializer[StepRun]):
    children = s.SerializerMethodField()
    passed = s.BooleanField(allow_null=True)
    answers = AgentAnswerSerializer(many=True)
    data = s.DictField(allow_null=True)  # type: ignore[assignment]
    cost = CostField()

    class Meta:
        model = StepRun
        exclude = ["id", "run", "paused_until", "due_at", "handed_on"]

    @extend_schema_field(ChildSerializer(many=True))
    def get_children(self, step: StepRun) -> Any:
        children = self.context["children"].get(step.number)
        return ChildSerializer(children, many=True).data if children else []


class RunSummarySerializer(s.ModelSerializer[Run]):
    pipeline_id = s.UUIDField()
    pipeline_name = s.CharField()
    version = s.IntegerField(source="version_number", allow_null=True)
    draft_revision = s.IntegerField(allow_null=True, help_text="For a draft's run or a trial.")
    current_step_name = s.SerializerMethodField()
    cost = CostField()
    input_preview = s.CharField()
    waiting_for = s.ChoiceField(WaitingFor.choices, allow_blank=True)
    resume_at = s.SerializerMethodField()
    url = s.CharField(source="get_absolute_url")
    parent = s.SerializerMethodField()  # type: ignore[assignment]

    class Meta:
        model = Run
        fields = [
            *("id", "number", "pipeline_id", "pipeline_name", "version", "url"),
            *("format", "draft_revision", "trial_step_id", "current_step_name", "cost"),
            *("status", "current_step_id", "step_count", "error", "input_preview", "tokens_used"),
            *("started_by", "owner", "owner_url", "rerun_of", "parent"),
            *("waiting_for", "resume_at", "created_at", "started_at", "finished_at"),
        ]

    def get_current_step_name(self, run: Any) -> str | None:
        return None if run.is_finished else run.last_step_name

    def get_resume_at(self, run: Any) -> datetime | None:
        return (run.due_at or run.branch_due_at) if run.status == Status.WAITING else None

    @extend_schema_field(ParentSerializer(allow_null=True))
    def get_parent(self, run: Any) -> Any:
        if run.parent_id is None:
            return None
        parent: Any = Run(id=run.parent_id, pipeline_id=run.parent_pipeline_id)
        parent.number, parent.pipeline_name = run.parent_number, run.parent_pipeline_name
        parent.step_id, parent.step_name = run.parent_step_id, run.parent_step_name
        parent.step_number, parent.call_index = run.parent_step_number, run.call_index
        return ParentSerializer(parent).data


class RunSerializer(RunSummarySerializer):
    input = InputField(source="input_value")
    steps = s.SerializerMethodField()
    questions = s.SerializerMethodField(help_text="Open ones, those of called runs too.")
    current_step_ids = s.SerializerMethodField()

    class Meta(RunSummarySerializer.Meta):
        fields = [
            *RunSummarySerializer.Meta.fields,
            *("current_step_ids", "input", "output", "steps", "questions"),
        ]

    def get_current_step_ids(self, run: Run) -> list[str]:
        unfinished = run.steps.filter(finished_at=None).exclude(waiting_for=WaitingFor.BRANCHES)
        return [] if run.is_finished else list(unfinished.values_list("step_id", flat=True))

    @extend_schema_field(StepRunSerializer(many=True))
    def get_steps(self, run: Run) -> Any:
        # The run may have moved on since its row was read.
        numbers = (self.context.get("from_step", 1), run.step_count)
        steps = run.steps.filter(number__range=numbers).defer("handed_on")
        context = {"children": children_by_step(run, numbers)}
        return StepRunSerializer(steps, many=True, context=context).data

    @extend_schema_field(QuestionSerializer(many=True))
    def get_questions(self, run: Run) -> Any:
        questions = open_questions(run)
        return QuestionSerializer(questions, many=True, context=self.context).data
