"""Request bodies and socket messages, read within the limits."""

import json
from collections.abc import Mapping
from typing import IO, Any

from django.conf import settings
from rest_framework.parsers import BaseParser, JSONParser
from rest_framework.request import Request

from pipelines.graph import InvalidInputError
from pipelines.graph.checks import check_number, check_text, inside
from pipelines.graph.limits import describe_size

# A config may nest to the limit, and sits this deep inside an edit or a document.
ENVELOPE_DEPTH = 5


class BoundedJSONParser(JSONParser):
    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        data = parse_json(_read(stream))
        check_storable(data)
        return data


class UploadParser(BaseParser):
    """For views whose body is a file, of whatever type it claims to be. See `read_upload`."""

    media_type = "*/*"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> dict[str, bytes]:
        return {"content": _read(stream)}  # a mapping, as the CSRF check looks in it for a token


def read_upload(request: Request) -> bytes:
    return bytes(dict(request.data).get("content", b""))


def parse_json(raw: str | bytes) -> Any:
    limits = settings.GATELINE_LIMITS
    if len(raw) > limits.max_document_bytes:
        raise too_large()
    try:
        return json.loads(raw)
    except RecursionError:
        raise _too_deep("") from None
    except ValueError as error:
        raise InvalidInputError(f"This is not valid JSON: {error}") from None


def check_storable(value: Any, field: str = "", depth: int = 0) -> None:
    """Refuses what Python's JSON reader lets through but a database or a browser would not."""
    if isinstance(value, str):
        check_text(value, field)
    elif isinstance(value, float):
        check_number(value, field)
    elif isinstance(value, dict | list):
        if depth >= settings.GATELINE_LIMITS.max_nesting + ENVELOPE_DEPTH:
            raise _too_deep(field)
        if isinstance(value, dict):
            for key, item in value.items():
                check_storable(item, inside(field, check_text(key, field)), depth + 1)
        else:
            for index, item in enumerate(value):
                check_storable(item, f"{field}[{index}]", depth + 1)


def _read(stream: IO[bytes]) -> bytes:
    limit = settings.GATELINE_LIMITS.max_document_bytes
    raw = stream.read(limit + 1)
    if len(raw) > limit:
        raise too_large()
    return raw


def too_large() -> InvalidInputError:
    limit = describe_size(settings.GATELINE_LIMITS.max_document_bytes)
    return InvalidInputError(f"This is over the limit of {limit} a document.")


def _too_deep(field: str) -> InvalidInputError:
    limit = settings.GATELINE_LIMITS.max_nesting
    return InvalidInputError(f"nested deeper than the limit of {limit} levels of nesting", field)
