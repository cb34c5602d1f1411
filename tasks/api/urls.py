from django.urls import re_path

from pipelines.api.routers import Router
from tasks.api.agents import AgentResetViewSet
from tasks.api.budget import BudgetView
from tasks.api.projects import ProjectViewSet, RepoViewSet
from tasks.api.tasks import TaskViewSet

router = Router()
router.register("projects", ProjectViewSet)
router.register("repos", RepoViewSet)
router.register("tasks", TaskViewSet)
router.register("agents", AgentResetViewSet, basename="agent-state")
urlpatterns = [re_path(r"^budget/?$", BudgetView.as_view(), name="budget"), *router.urls]
