"""What the task routes take and give."""

from typing import Any

from rest_framework import serializers

from pipelines.agents.actions import EDIT_COMMANDS
from pipelines.api.fields import IdField
from pipelines.api.requests import StrictSerializer
from pipelines.models import Pipeline
from pipelines.moved import keep_moved_names
from tasks.actions.editing import create_task, update_task
from tasks.api.base import ActionSerializer, OptionalText
from tasks.guards import Guards
from tasks.models import Merge, Project, RepoConfig, Task, Transition
from tasks.state_machine import TaskEvent, TaskStatus, transitions_from

MAX_DEPENDENCIES = 1000


class DependsOnField(serializers.ListField):
    child = serializers.CharField(max_length=64)

    def get_attribute(self, instance: Task) -> list[str]:
        return sorted(link.depends_on_id for link in instance.dependency_links.all())


class MergeSerializer(serializers.ModelSerializer[Merge]):
    reason = OptionalText(read_only=True)
    commit = OptionalText(read_only=True)
    requested_by = OptionalText(read_only=True)
    note = OptionalText(read_only=True)

    class Meta:
        model = Merge
        fields = [
            "state",
            "reason",
            "commit",
            "is_skipped",
            "requested_by",
            "note",
            "due_at",
            "changed_at",
        ]


class TaskSerializer(ActionSerializer):
    project_id = IdField(source="project", queryset=Project.objects.all())
    repo_id = IdField(
        source="repo", queryset=RepoConfig.objects.all(), allow_null=True, required=False
    )
    pipeline_id = IdField(
        source="pipeline", queryset=Pipeline.objects.all(), allow_null=True, required=False
    )
    parent_task_id = IdField(
        source="parent_task", queryset=Task.objects.all(), allow_null=True, required=False
    )
    assigned_agent_id = serializers.CharField(read_only=True, allow_null=True)
    requested_agent_id = OptionalText(max_length=64)
    merge = MergeSerializer(read_only=True, allow_null=True)
    depends_on = DependsOnField(required=False, max_length=MAX_DEPENDENCIES)
    branch_name = OptionalText()
    plan_source = OptionalText()
    pr_url = OptionalText(read_only=True)
    question = OptionalText(read_only=True)
    reply = OptionalText(read_only=True)
    last_failure = OptionalText(read_only=True)
    allowed_events = serializers.SerializerMethodField()
    refused_events = serializers.SerializerMethodField()

    class Meta:
        model = Task
        fields = [
            "id",
            "project_id",
            "title",
            "description",
            "status",
            "allowed_events",
            "refused_events",
            "fence",
            "priority",
            "depends_on",
            "verification_type",
            "requires_approval",
            "retry_count",
            "max_retries",
            "assigned_agent_id",
            "requested_agent_id",
            "driven_by_hand",
            "resume_after",
            "pr_url",
            "question",
            "reply",
            "last_failure",
            "pipeline_id",
            "repo_id",
            "branch_name",
            "merge",
            "parent_task_id",
            "plan_source",
            "is_plan_subtask",
            *Task.LIST_FIELDS,
            "created_at",
            "status_changed_at",
        ]

    def to_representation(self, task: Task) -> dict[str, Any]:
        return {**super().to_representation(task), "mcp_servers": self._servers_shown(task)}

    def _servers_shown(self, task: Task) -> Any:
        return task.mcp_servers if self.actor.has_perm(EDIT_COMMANDS) else task.mcp_server_names

    def get_allowed_events(self, task: Task) -> list[str]:
        """The events that the lifecycle has for this status."""
        return list(transitions_from(task.state))

    def get_refused_events(self, task: Task) -> dict[str, str]:
        """Those of `allowed_events` that a guard refuses at present, and why."""
        guards = self.context.get("guards") or Guards([task])
        return {event: reason for event, reason in guards.refusals(task).items() if reason}

    def create(self, validated_data: dict[str, Any]) -> Task:
        depends_on = validated_data.pop("depends_on", ())
        return create_task(self.actor, Task(**validated_data), depends_on)

    def update(self, instance: Task, validated_data: dict[str, Any]) -> Task:
        if validated_data.get("mcp_servers") == self._servers_shown(instance):
            del validated_data["mcp_servers"]  # sent back as it was read
        return update_task(self.actor, instance.pk, validated_data)


class EventSerializer(StrictSerializer):
    event = serializers.ChoiceField([event.value for event in TaskEvent])
    expected_status = serializers.ChoiceField(
        [status.value for status in TaskStatus], required=False, allow_null=True
    )
    expected_fence = serializers.IntegerField(
        required=False,
        allow_null=True,
        help_text="Stricter than the status: it also notices a task that went round and came back.",
    )
    note = OptionalText()
    agent_id = OptionalText(help_text="Needed by ASSIGNED.")
    resume_after = serializers.DateTimeField(
        required=False, allow_null=True, help_text="For an event that leads to PAUSED."
    )
    pr_url = OptionalText(help_text="Needed by PR_CREATED.")
    question = OptionalText(help_text="For AGENT_QUESTION.")
    reply = OptionalText(help_text="For HUMAN_REPLIED.")
    clean = serializers.BooleanField(
        required=False, help_text="For ADMIN_RESTART: set the earlier work aside, under a ref."
    )
    start = serializers.BooleanField(
        required=False, help_text="For ASSIGNED: start the agent, rather than drive it by hand."
    )


class TransitionSerializer(serializers.ModelSerializer[Transition]):
    class Meta:
        model = Transition
        fields = [
            "from_status",
            "to_status",
            "event",
            "actor",
            "at",
            "note",
            "agent_id",
            "details",
            "fence",
        ]


class DependencySerializer(StrictSerializer):
    depends_on = serializers.CharField(max_length=64)


keep_moved_names(
    __name__,
    ImportOptionsSerializer="tasks.api.importing:ImportOptionsSerializer",
    ImportedSerializer="tasks.api.importing:ImportedSerializer",
)
