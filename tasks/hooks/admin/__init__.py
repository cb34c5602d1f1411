from tasks.hooks.admin.hooks import HookAdmin
from tasks.hooks.admin.runs import HookRunAdmin

__all__ = ["HookAdmin", "HookRunAdmin"]
