from datetime import timedelta

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import actor_of
from pipelines.api.requests import StrictSerializer, body_of, validated
from pipelines.api.routers import ID_PATTERN
from tasks.actions.merges import request_merge, send_back
from tasks.api.base import CanViewTasks, OptionalText
from tasks.api.shapes import TaskSerializer
from tasks.landing.waiting import await_merge
from tasks.models import Task

PATIENCE = timedelta(seconds=25)


class MergeRequestSerializer(StrictSerializer):
    expected_fence = serializers.IntegerField(
        required=False, allow_null=True, help_text="Act only if the task has not moved since."
    )
    note = OptionalText()


class MergeViewSet(viewsets.GenericViewSet[Task]):
    queryset = Task.objects.all()
    serializer_class = TaskSerializer
    lookup_value_regex = ID_PATTERN
    permission_classes = [CanViewTasks]

    @extend_schema(
        request=MergeRequestSerializer, responses={200: TaskSerializer, 202: TaskSerializer}
    )
    @action(["POST"], detail=True)
    def merge(self, request: Request, pk: str) -> Response:
        """Merges finished work into the default branch, if its tests pass on the result.

        200 once it is merged, 409 with the `reason` if it is not, and 202 while it is under way.
        It also approves work that requires approval in a repo with no remote.
        """
        request_merge(actor_of(request), pk, **validated(MergeRequestSerializer, body_of(request)))
        task = await_merge(pk, PATIENCE)
        status = 202 if task.merge.is_under_way else 200
        return Response(self.get_serializer(task).data, status=status)

    @extend_schema(request=MergeRequestSerializer)
    @action(["POST"], detail=True, url_path="send-back")
    def send_back(self, request: Request, pk: str) -> Response:
        """Has an agent mend a merge's conflict or failing test. The merge is then tried again."""
        task = send_back(
            actor_of(request), pk, **validated(MergeRequestSerializer, body_of(request))
        )
        return Response(self.get_serializer(task).data)
