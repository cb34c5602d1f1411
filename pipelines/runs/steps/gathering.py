"""The output of a step that gathers those of its children."""

import json
from collections.abc import Iterable, Mapping

from django.conf import settings

from pipelines.agents.processes import CannotRunError
from pipelines.graph.limits import describe_size


def gathered(texts: Mapping[str, str] | Iterable[str], whose: str) -> str:
    """A JSON object or list. One that is too long is an error, as cutting it would break it."""
    limit = settings.GATELINE_MAX_OUTPUT_BYTES
    value = texts if isinstance(texts, Mapping) else _up_to(limit, texts)
    output = json.dumps(value, ensure_ascii=False)
    if len(output.encode()) > limit:
        raise CannotRunError(
            f"Together, the outputs of its {whose} are over the limit of {describe_size(limit)}. "
            "Have them write less, or leave long results in files."
        )
    return output


def _up_to(limit: int, texts: Iterable[str]) -> list[str]:
    """Stops just past the limit, so that a thousand long outputs are never all in memory."""
    taken = []
    for text in texts:
        taken.append(text)
        if (limit := limit - len(text)) < 0:
            break
    return taken
