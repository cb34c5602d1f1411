from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import actor_of, require
from pipelines.api.requests import body_of, validated
from pipelines.api.routers import ID_PATTERN
from tasks.actions.dependencies import change_dependencies
from tasks.actions.editing import delete_task
from tasks.actions.transitions import fire
from tasks.actions.waits import try_now
from tasks.api import shapes
from tasks.api.base import CanViewTasks
from tasks.api.importing import ImportMixin
from tasks.dependencies import CyclicDependencyError
from tasks.errors import InvalidRowsError
from tasks.guards import Guards
from tasks.models import Task
from tasks.models.tasks import STATUS_CHOICES, TaskQuerySet


class TaskFilter(filters.FilterSet):
    status = filters.MultipleChoiceFilter(choices=STATUS_CHOICES, distinct=False)
    project_id = filters.CharFilter()
    parent_task_id = filters.CharFilter()
    assigned_agent_id = filters.CharFilter()
    depends_on = filters.CharFilter("dependency_links__depends_on_id")
    needs_person = filters.BooleanFilter(method="filter_needs_person")
    not_merged = filters.BooleanFilter(method="filter_not_merged")

    class Meta:
        model = Task
        fields: list[str] = []

    def filter_needs_person(self, tasks: TaskQuerySet, name: str, wanted: bool) -> QuerySet[Task]:
        needy = tasks.needing_a_person()
        return needy if wanted else tasks.exclude(pk__in=needy)

    def filter_not_merged(self, tasks: TaskQuerySet, name: str, wanted: bool) -> QuerySet[Task]:
        unmerged = tasks.not_merged()
        return unmerged if wanted else tasks.exclude(pk__in=unmerged)


class TaskViewSet(ImportMixin, viewsets.ModelViewSet[Task]):
    """Setting `test_commands`, `mcp_servers` or `tools` needs `agents.edit_commands`.

    So does changing what decides where they run, such as the repo of a task that has any.
    Without that permission, `mcp_servers` shows only the servers' names.
    """

    queryset = (
        Task.objects.order_by("created_at", "id")
        .select_related("merge", "project")
        .prefetch_related("dependency_links")
    )
    serializer_class = shapes.TaskSerializer
    lookup_value_regex = ID_PATTERN
    search_fields = ["id", "title"]
    filterset_class = TaskFilter

    def get_serializer(self, *args: Any, **kwargs: Any) -> Any:
        if kwargs.get("many") and args:
            kwargs["context"] = {**self.get_serializer_context(), "guards": Guards(args[0])}
        return super().get_serializer(*args, **kwargs)

    def handle_exception(self, exc: Exception) -> Response:
        match exc:
            case CyclicDependencyError():
                return Response({"detail": exc.explain(), "cycle": exc.cycle}, status=400)
            case InvalidRowsError():
                rows = [problem._asdict() for problem in exc.problems]
                body = {"detail": exc.summary(), "rows": rows, "cycle": exc.cycle or None}
                return Response(body, status=400)
        return super().handle_exception(exc)

    def perform_destroy(self, instance: Task) -> None:
        delete_task(actor_of(self.request), instance.pk)

    @extend_schema(request=shapes.EventSerializer)
    @action(["POST"], detail=True, permission_classes=[CanViewTasks])
    def transitions(self, request: Request, pk: str) -> Response:
        """Fires an event. 409 when it is illegal, refused by a guard, or stale."""
        task = fire(actor_of(request), pk, **validated(shapes.EventSerializer, body_of(request)))
        return Response(self.get_serializer(task).data)

    @extend_schema(responses=shapes.TransitionSerializer(many=True), filters=False)
    @transitions.mapping.get
    def history(self, request: Request, pk: str) -> Response:
        """The transitions that have happened, oldest first."""
        rows: QuerySet[Any] = self.get_object().history.all()
        page: Any = self.paginate_queryset(rows)
        return self.get_paginated_response(shapes.TransitionSerializer(page, many=True).data)

    @extend_schema(request=None)
    @action(["POST"], detail=True, url_path="try-now", permission_classes=[CanViewTasks])
    def try_now(self, request: Request, pk: str) -> Response:
        """Ends the task's wait for a timer. 409 when it waits for none."""
        return Response(self.get_serializer(try_now(actor_of(request), pk)).data)

    @extend_schema(request=shapes.DependencySerializer, responses={201: shapes.TaskSerializer})
    @action(["POST"], detail=True, permission_classes=[CanViewTasks])
    def dependencies(self, request: Request, pk: str) -> Response:
        """Makes this task wait for another. 400 with `cycle` if that would close one."""
        other_id = validated(shapes.DependencySerializer, body_of(request))["depends_on"]
        change_dependencies(actor_of(request), self.get_object().pk, add=[other_id])
        return Response(self.get_serializer(self.get_object()).data, status=201)

    @extend_schema(parameters=[OpenApiParameter("other_id", str, OpenApiParameter.PATH)])
    @action(
        ["DELETE"],
        detail=True,
        url_path=f"dependencies/(?P<other_id>{ID_PATTERN})",
        permission_classes=[CanViewTasks],
    )
    def dependency(self, request: Request, pk: str, other_id: str) -> Response:
        """Stops this task waiting for another."""
        require(actor_of(request), "tasks.change_task")
        if not self.get_object().depends_on.filter(pk=other_id).exists():
            raise NotFound(f"The task '{pk}' does not depend on '{other_id}'.")
        change_dependencies(actor_of(request), pk, remove=[other_id])
        return Response(status=204)
