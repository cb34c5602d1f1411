"""Request bodies, read within the limits."""

from collections.abc import Mapping
from io import BytesIO
from typing import IO, Any

from django.conf import settings
from django.utils.http import parse_header_parameters
from rest_framework.parsers import BaseParser, JSONParser, MultiPartParser
from rest_framework.request import Request

from pipelines.bounded_json import check_storable, parse_json, too_large
from pipelines.graph.checks import check_object, required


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


class UploadFormParser(UploadParser):
    """Also takes the file as the part `file` of a form, with JSON in the part `answers`."""

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> dict[str, bytes]:
        raw = _read(stream)
        kind, parameters = parse_header_parameters(media_type or "")
        if kind != MultiPartParser.media_type or "boundary" not in parameters:
            return {"content": raw}
        form = MultiPartParser().parse(BytesIO(raw), media_type, parser_context)
        parts = {name: str(text).encode() for name, text in form.data.items()}
        for name, uploads in form.files.lists():
            for upload in uploads:
                with upload:
                    parts[name] = upload.read()
        check_object(parts, "", ("file", "answers"))
        return {"content": required(parts, "file", ""), "answers": parts.get("answers", b"")}


def read_upload(request: Request) -> bytes:
    return bytes(dict(request.data).get("content", b""))


def _read(stream: IO[bytes]) -> bytes:
    limit = settings.GATELINE_LIMITS.max_document_bytes
    raw = stream.read(limit + 1)
    if len(raw) > limit:
        raise too_large()
    return raw
