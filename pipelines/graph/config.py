"""A step's `config`: JSON within the limits, whose known keys have the right type."""

import json
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from .checks import check_number, check_object, check_text, inside, wrong_type
from .errors import Document, InvalidInputError
from .formats import FORMAT
from .limits import Limits, describe_size
from .step_types import STEP_TYPES, declaration_of

INTERPRETERS = ("auto", "bash", "sh", "python3", "node")

_LARGEST_FLOAT = 9 * 10**18  # a large one is stored as an integer, and must be a legal one

to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def config_size(config: Mapping[str, Any]) -> int:
    return len(to_json(config).encode()) if config else 0


def check_config(
    value: Any, field: str, step_type: str, limits: Limits, format: int = FORMAT
) -> Document:
    """A checked copy, which shares nothing with the input. Only format 1 keeps unknown keys."""
    if value is None:
        return {}
    _check_json(check_object(value, field), field, limits)
    settings = declaration_of(step_type).settings_in(format)
    if format > 1 and step_type in STEP_TYPES:
        if value and not settings:
            key = next(iter(value))
            raise InvalidInputError(f"a {step_type} step has no settings", inside(field, key))
        check_object(value, field, [setting.key for setting in settings])
    known = {
        setting.key: setting.check(value[setting.key], inside(field, setting.key))
        for setting in settings
        if value.get(setting.key) is not None
    }
    config: Document = json.loads(to_json(value | known), parse_float=_as_stored)
    if config_size(config) > limits.max_config_bytes:
        raise _too_large(field, limits)
    return config


def _as_stored(number: str) -> float:
    """PostgreSQL keeps neither the sign of zero nor the exponent of a large number."""
    return int(Decimal(number)) if "e+" in number else float(number) + 0.0


def _check_json(config: Document, field: str, limits: Limits) -> None:
    # Counting the least that each value can weigh ends the walk early on huge or shared input.
    weight = 0
    pending: list[tuple[Any, str, int]] = [(config, field, 1)]
    while pending:
        value, path, depth = pending.pop()
        weight += len(value) if isinstance(value, str | list | dict) else 0
        if weight > limits.max_config_bytes:
            raise _too_large(field, limits)
        if isinstance(value, list | dict) and depth > limits.max_nesting:
            problem = f"nesting is over the limit of {limits.max_nesting} levels"
            raise InvalidInputError(problem, field)
        match value:
            case None | bool():
                pass
            case str():
                check_text(value, path)
            case int() | float():
                check_number(value, path, _LARGEST_FLOAT if isinstance(value, float) else math.inf)
            case list():
                pending += [(item, f"{path}[{n}]", depth + 1) for n, item in enumerate(value)]
            case dict():
                for key, item in check_object(value, path).items():
                    weight += len(check_text(key, path))
                    pending.append((item, inside(path, key), depth + 1))
            case _:
                raise wrong_type(value, "a JSON value", path)


def _too_large(field: str, limits: Limits) -> InvalidInputError:
    limit = describe_size(limits.max_config_bytes)
    return InvalidInputError(f"over the limit of {limit} of config a step", field)
