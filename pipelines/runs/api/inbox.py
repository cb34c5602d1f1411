from uuid import UUID

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import actor_of
from pipelines.api.requests import validated
from pipelines.runs.actions import answer_question
from pipelines.runs.api.permissions import CanView
from pipelines.runs.api.serializers import AnswerSerializer, QuestionSerializer
from pipelines.runs.family import ids_from
from pipelines.runs.models import Question, Run


def _of_run(questions: QuerySet[Question], _: str, run_id: UUID) -> QuerySet[Question]:
    run = Run.objects.only("top").filter(pk=run_id).first()
    return questions.filter(run__in=ids_from(run, even_if_finished=True) if run else ())


class QuestionFilter(filters.FilterSet):
    task_id = filters.CharFilter(method=lambda questions, _, task_id: questions.of_task(task_id))
    run_id = filters.UUIDFilter(method=_of_run, help_text="With the runs that it called.")
    pipeline_id = filters.UUIDFilter("run__pipeline_id")

    class Meta:
        model = Question
        fields = ["status"]


class InboxViewSet(viewsets.ReadOnlyModelViewSet[Question]):
    """What waits for a person, oldest first. `status` lists the closed ones."""

    queryset = Question.objects.select_related("run").defer(
        "run__input", "run__output", "run__context"
    )
    serializer_class = QuestionSerializer
    permission_classes = [CanView]
    filterset_class = QuestionFilter
    search_fields = ["title", "prompt"]
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Question]:
        questions = super().get_queryset()
        if self.action == "list" and not self.request.query_params.get("status"):
            return questions.filter(status=Question.Status.OPEN)
        return questions

    @extend_schema(request=AnswerSerializer, responses=QuestionSerializer)
    @action(["POST"], detail=True)
    def answer(self, request: Request, pk: str) -> Response:
        """Passes or fails it. Only the first answer counts; a later one gets 409."""
        data = validated(AnswerSerializer, request.data)
        question = answer_question(actor_of(request), self.get_object().pk, **data)
        return Response(self.get_serializer(question).data)
