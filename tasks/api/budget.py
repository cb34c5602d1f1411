from typing import Any

from rest_framework import generics, serializers

from tasks.actions.budget import update_budget
from tasks.api.base import ActionSerializer
from tasks.models import Budget


class BudgetSerializer(ActionSerializer):
    is_spent = serializers.BooleanField(read_only=True)

    class Meta:
        model = Budget
        fields = ["budget_limit", "total_tokens_used", "is_spent"]

    def update(self, instance: Budget, validated_data: dict[str, Any]) -> Budget:
        return update_budget(self.actor, validated_data)


class BudgetView(generics.RetrieveUpdateAPIView[Budget]):
    """The tokens that the whole installation may use: tasks, hooks and pipeline runs together."""

    queryset = Budget.objects.all()
    serializer_class = BudgetSerializer

    def get_object(self) -> Budget:
        return Budget.current()
