from django import template
from django.template.defaultfilters import filesizeformat

from tasks.orchestrator.models import ChangedFile
from tasks.repositories.patches import BINARY
from tasks.review.actions import SENDING_EVENTS
from tasks.review.hunks import parse_hunks, visible

#: A file with more changed lines starts folded, and is drawn when it is opened.
MAX_UNFOLDED_LINES = 1000

_KINDS = {"100644": "file", "100755": "executable", "120000": "link", "160000": "submodule"}

register = template.Library()
register.filter(parse_hunks)
register.filter(visible)


@register.filter
def sends_comments(event: str) -> bool:
    return event in SENDING_EVENTS


@register.filter
def is_long(file: ChangedFile) -> bool:
    return bool(file.hunks) and file.additions + file.deletions > MAX_UNFOLDED_LINES


@register.filter
def kind_of(file: ChangedFile) -> str:
    """Such as "link" or "file → executable". Nothing for an ordinary file."""
    modes = dict.fromkeys(filter(None, (file.old_mode, file.new_mode)))
    kinds = [_KINDS.get(mode, mode) for mode in modes]
    return "" if kinds == ["file"] else " → ".join(kinds)


@register.filter
def summary_of(file: ChangedFile) -> str:
    """Stands in for the lines of a file that shows none."""
    sizes = [size for size in (file.old_size, file.new_size) if size is not None]
    if not file.omitted:
        return "Its content is the same." if any(sizes) else "It is empty."
    what = "Binary file" if file.omitted == BINARY else "Too large to show"
    return f"{what}: {' → '.join(map(filesizeformat, sizes))}."
