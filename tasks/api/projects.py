from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from pipelines.actors import actor_of, require
from pipelines.api.fields import IdField
from pipelines.api.routers import ID_PATTERN
from tasks.actions import projects
from tasks.actions.repo_checks import CHECKED_FIELDS, check_repo
from tasks.api.base import ActionSerializer, OptionalText
from tasks.models import Dependency, Project, RepoConfig


class ProjectSerializer(ActionSerializer):
    agent_ids = serializers.ListField(
        child=serializers.CharField(max_length=64),
        required=False,
        help_text="Only these do and review its tasks. Empty means any.",
    )

    class Meta:
        model = Project
        fields = [
            "id",
            "name",
            "status",
            "credit_weight",
            "max_concurrent_agents",
            "agent_ids",
            "budget_limit",
            "total_tokens_used",
            "discord_channel_id",
        ]
        extra_kwargs = {"name": {"required": False, "help_text": "Defaults to the id."}}

    def create(self, validated_data: dict[str, Any]) -> Project:
        return projects.create_project(self.actor, Project(**validated_data))

    def update(self, instance: Project, validated_data: dict[str, Any]) -> Project:
        return projects.update_project(self.actor, instance.pk, validated_data)


class RepoSerializer(ActionSerializer):
    project_id = IdField(source="project", queryset=Project.objects.all())
    url = OptionalText()
    source_path = OptionalText()
    checkout_base_path = OptionalText()
    problems = serializers.DictField(
        child=serializers.CharField(),
        read_only=True,
        allow_null=True,
        help_text=(
            "By field, what would keep a task from starting. Null unless this request sent a "
            "source, URL, path or branch, and a worker checked it."
        ),
    )

    class Meta:
        model = RepoConfig
        fields = [
            "id",
            "project_id",
            "source_type",
            "url",
            "source_path",
            "default_branch",
            "checkout_base_path",
            "merge_when_done",
            "on_conflict",
            "problems",
        ]

    def create(self, validated_data: dict[str, Any]) -> RepoConfig:
        return projects.create_repo(self.actor, RepoConfig(**validated_data))

    def update(self, instance: RepoConfig, validated_data: dict[str, Any]) -> RepoConfig:
        return projects.update_repo(self.actor, instance.pk, validated_data)

    def save(self, **kwargs: Any) -> Any:
        """A repo with problems is kept all the same: a script may be about to make its folder."""
        repo = super().save(**kwargs)
        if not CHECKED_FIELDS.isdisjoint(self.validated_data):
            repo.problems = check_repo(repo)
        return repo


class DependencyGraphSerializer(serializers.Serializer[Any]):
    statuses = serializers.DictField(child=serializers.CharField())
    depends_on = serializers.DictField(child=serializers.ListField(child=serializers.CharField()))


class ProjectViewSet(viewsets.ModelViewSet[Project]):
    """A project that has tasks cannot be deleted; archive it instead."""

    queryset = Project.objects.all()
    serializer_class = ProjectSerializer
    lookup_value_regex = ID_PATTERN
    search_fields = ["id", "name"]
    filterset_fields = ["status"]

    def perform_destroy(self, instance: Project) -> None:
        projects.delete_project(actor_of(self.request), instance)

    @extend_schema(responses=DependencyGraphSerializer)
    @action(["GET"], detail=True)
    def graph(self, request: Request, pk: str) -> Response:
        """The status of each of the project's tasks, and what each depends on."""
        require(actor_of(request), "tasks.view_task")
        statuses = dict(self.get_object().tasks.values_list("id", "status"))
        links = Dependency.objects.filter(task__project=pk).values_list("task", "depends_on")
        depends_on: dict[str, list[str]] = {task_id: [] for task_id in statuses}
        for task_id, other_id in sorted(links):
            depends_on.setdefault(task_id, []).append(other_id)
        return Response({"statuses": statuses, "depends_on": depends_on})


class RepoViewSet(viewsets.ModelViewSet[RepoConfig]):
    """Setting a repo's URL or paths needs the permission `agents.edit_commands`."""

    queryset = RepoConfig.objects.all()
    serializer_class = RepoSerializer
    lookup_value_regex = ID_PATTERN
    search_fields = ["id", "url"]
    filterset_fields = ["project_id", "source_type"]

    def perform_destroy(self, instance: RepoConfig) -> None:
        projects.delete_repo(actor_of(self.request), instance)
