from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import actor_of
from pipelines.api.requests import StrictSerializer, validated
from pipelines.api.routers import ID_PATTERN, Router
from tasks.api.base import CanViewTasks
from tasks.models import Task
from tasks.orchestrator.changes import attempt_to_review, lacks_diff
from tasks.orchestrator.models import Attempt, ChangedFile
from tasks.review import actions
from tasks.review.models import LineComment


class ChangedFileSerializer(serializers.ModelSerializer[ChangedFile]):
    class Meta:
        model = ChangedFile
        exclude = ["id", "attempt"]


class TaskDiffSerializer(serializers.ModelSerializer[Attempt]):
    attempt = serializers.IntegerField(source="number")
    builds_on = serializers.ListField(child=serializers.CharField())
    files = ChangedFileSerializer(source="changed_files", many=True)

    class Meta:
        model = Attempt
        fields = ["attempt", "commit", "builds_on", "files"]


class LineCommentSerializer(StrictSerializer, serializers.ModelSerializer[LineComment]):
    class Meta:
        model = LineComment
        exclude = ["task"]
        read_only_fields = ["quote", "author", "created_at", "sent_at"]
        extra_kwargs = {"commit": {"required": False}, "path": {"trim_whitespace": False}}


class CommentTextSerializer(StrictSerializer):
    text = serializers.CharField()


_COMMENT_ID = OpenApiParameter("comment_id", int, OpenApiParameter.PATH)


class ReviewViewSet(viewsets.GenericViewSet[Task]):
    queryset = Task.objects.all()
    lookup_value_regex = ID_PATTERN
    permission_classes = [CanViewTasks]

    @extend_schema(responses=TaskDiffSerializer)
    @action(["GET"], detail=True)
    def diff(self, request: Request, pk: str) -> Response:
        """The net diff of all the task's work, by file."""
        attempt = attempt_to_review(get_object_or_404(Task, pk=pk))
        if attempt is None:
            raise NotFound(f"{pk} has no committed work.")
        if lacks_diff(attempt):
            raise NotFound(
                f"An earlier version of Gateline stored no diff of {pk}. "
                "Its attempts have the patch."
            )
        return Response(TaskDiffSerializer(attempt).data)

    @extend_schema(responses=LineCommentSerializer(many=True), filters=False)
    @action(["GET"], detail=True)
    def comments(self, request: Request, pk: str) -> Response:
        """The comments on the task's diff, sent or not. Oldest first."""
        rows: Any = get_object_or_404(Task, pk=pk).comments.all()
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(LineCommentSerializer(page, many=True).data)

    @extend_schema(request=LineCommentSerializer, responses={201: LineCommentSerializer})
    @comments.mapping.post
    def add_comment(self, request: Request, pk: str) -> Response:
        """It goes to the agent when the work is next rejected or restarted."""
        fields = validated(LineCommentSerializer, request.data)
        comment = actions.add_comment(actor_of(request), pk, **fields)
        return Response(LineCommentSerializer(comment).data, status.HTTP_201_CREATED)

    @extend_schema(
        request=CommentTextSerializer, responses=LineCommentSerializer, parameters=[_COMMENT_ID]
    )
    @action(["PATCH"], detail=True, url_path=r"comments/(?P<comment_id>[0-9]{1,18})")
    def comment(self, request: Request, pk: str, comment_id: str) -> Response:
        """Rewords a comment that has not been sent."""
        text = validated(CommentTextSerializer, request.data)["text"]
        comment = actions.edit_comment(actor_of(request), pk, int(comment_id), text)
        return Response(LineCommentSerializer(comment).data)

    @extend_schema(responses={204: None}, parameters=[_COMMENT_ID])
    @comment.mapping.delete
    def delete_comment(self, request: Request, pk: str, comment_id: str) -> Response:
        """Deletes a comment that has not been sent."""
        actions.delete_comment(actor_of(request), pk, int(comment_id))
        return Response(status=status.HTTP_204_NO_CONTENT)


router = Router()
router.register("tasks", ReviewViewSet, basename="task-review")
