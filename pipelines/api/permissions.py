from rest_framework.permissions import DjangoModelPermissions, IsAuthenticated
from rest_framework.request import Request


class ModelPermissions(DjangoModelPermissions):
    """DRF's mapping, except that reading needs the view permission too."""

    perms_map = {
        **DjangoModelPermissions.perms_map,
        **{method: ["%(app_label)s.view_%(model_name)s"] for method in ("GET", "HEAD", "OPTIONS")},
    }
    message = "You do not have permission to do this. Ask an administrator for the right group."


class CanViewPipelines(IsAuthenticated):
    """For views whose changes go through actions, which check what more they need."""

    message = "You need the permission 'pipelines.view_pipeline'. Ask to join the Viewer group."

    def has_permission(self, request: Request, view: object) -> bool:
        return request.user.has_perm("pipelines.view_pipeline")
