"""Writing and changing the source of templates."""

import re
from collections.abc import Mapping

from .parsing import OPENING, TemplateError
from .usage import find_uses

_PLAIN_KEY = re.compile(r"[A-Za-z_][\w-]*")
_STEP_KEY = re.compile(r"""steps\s*(\.\s*[\w-]+|\[\s*["'][\w-]+["']\s*\])""")


def escape(text: str) -> str:
    """A template that renders as this text."""
    return OPENING.sub(r'{{ "\g<0>" }}', text)


def path_of(root: str, *keys: str) -> str:
    """As a template names it: `steps.draft.output`, or `steps["2nd"].output`."""
    return root + "".join(map(_key, keys))


def rename_steps(source: str, new_ids: Mapping[str, str], *, is_condition: bool = False) -> str:
    """The template with other steps' ids in its variables. One that is broken stays as it is."""
    try:
        found = find_uses(source, is_condition=is_condition)
    except TemplateError:
        return source
    for use in reversed(found):
        match use.path:
            case ("steps", str(step_id), *_) if step_id in new_ids:
                if key := _STEP_KEY.match(source, use.start):
                    source = source[: key.start(1)] + _key(new_ids[step_id]) + source[key.end() :]
    return source


def _key(key: str) -> str:
    """Digits at the start, and words such as `if` and `empty`, need brackets."""
    try:
        if _PLAIN_KEY.fullmatch(key) and find_uses(f"input.{key}", is_condition=True):
            return f".{key}"
    except TemplateError:
        pass
    return f'["{key}"]'
