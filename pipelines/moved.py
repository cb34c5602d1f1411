"""Keeps the released import path of a module or a name that has moved."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any


class MovedModules(MetaPathFinder, Loader):
    """An old path gives the very same module, so that no model or job is registered twice."""

    def __init__(self, new_paths: Mapping[str, str]) -> None:
        self._new_paths = new_paths

    def install(self) -> None:
        sys.meta_path.insert(0, self)

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        for old, new in self._new_paths.items():
            if f"{fullname}.".startswith(f"{old}."):
                return ModuleSpec(fullname, self, origin=fullname.replace(old, new, 1))
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = import_module(str(module.__spec__.origin))


def keep_moved_names(module_name: str, **new_places: str) -> None:
    """A place is `module:name`. It is imported on first use, so the two modules make no cycle."""

    def find(name: str) -> Any:
        if name not in new_places:
            raise AttributeError(f"module {module_name!r} has no attribute {name!r}")
        return resolve_name(new_places[name])

    vars(sys.modules[module_name])["__getattr__"] = find
