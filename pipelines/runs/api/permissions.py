from pipelines.api.permissions import ModelPermissions


class CanView(ModelPermissions):
    """Changes go through actions, which check what more they need."""

    perms_map = {**ModelPermissions.perms_map, "POST": ModelPermissions.perms_map["GET"]}
