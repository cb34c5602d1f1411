"""Reading a request's body as a run's input."""

import json
from collections.abc import Mapping
from io import BytesIO
from typing import Any
from urllib.parse import parse_qs

from django.conf import settings
from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest
from django.http.multipartparser import MultiPartParserError

from pipelines.bounded_json import check_storable, parse_json
from pipelines.graph import InvalidInputError
from pipelines.graph.checks import inside
from pipelines.graph.fields import Field, FieldType, check_values, values_from_text

MULTIPART = "multipart/form-data"
URLENCODED = "application/x-www-form-urlencoded"

Form = dict[str, list[str]]


def read_input(request: HttpRequest, fields: Mapping[str, Field] | None) -> Any:
    """An object that fits `fields`, or text if there are none."""
    if fields is None:
        return _read_text(request)
    values = _read_values(request, fields)
    check_storable(values, "input")
    return check_values(fields, values, "input")


def _read_text(request: HttpRequest) -> str:
    if request.content_type == MULTIPART:  # whose boundaries are no part of what was sent
        return json.dumps(_form_values({}, _read_multipart(request)), ensure_ascii=False)
    return _decode(request.body, _charset_of(request), "input")


def _read_values(request: HttpRequest, fields: Mapping[str, Field]) -> Any:
    if request.content_type == MULTIPART:
        return _form_values(fields, _read_multipart(request))
    text = _read_text(request)
    if not text.strip():
        return {}
    # curl labels any body as a form, and a browser's `fetch` as text.
    if text.lstrip().startswith("{") or str(request.content_type).endswith("json"):
        return parse_json(text)
    if request.content_type == URLENCODED:
        return _form_values(fields, _read_urlencoded(text, _charset_of(request)))
    raise InvalidInputError(f"send JSON or a form with the fields {', '.join(fields)}", "input")


def _read_urlencoded(text: str, charset: str) -> Form:
    try:
        return parse_qs(
            text,
            keep_blank_values=True,
            encoding=charset,
            errors="strict",
            max_num_fields=settings.DATA_UPLOAD_MAX_NUMBER_FIELDS,
        )
    except ValueError as error:
        raise InvalidInputError(f"the form cannot be read: {error}", "input") from None


def _read_multipart(request: HttpRequest) -> Form:
    """A file counts as a field that holds its text."""
    # Not `request.POST`, which is empty for a body that was sent in chunks.
    meta = {**request.META, "CONTENT_LENGTH": len(request.body)}
    try:
        texts, files = request.parse_file_upload(meta, BytesIO(request.body))
    except (MultiPartParserError, SuspiciousOperation) as error:
        raise InvalidInputError(f"the form cannot be read: {error}", "input") from None
    form: Form = {name: texts.getlist(name) for name in texts}
    for name, uploads in files.lists():
        for upload in uploads:
            with upload:
                text = _decode(upload.read(), "utf-8", inside("input", name))
            form.setdefault(name, []).append(text)
    return form


def _form_values(fields: Mapping[str, Field], form: Form) -> dict[str, Any]:
    values = values_from_text(fields, {name: texts[-1] for name, texts in form.items()})
    for name, texts in form.items():
        # A form spells a list by repeating the name, as checkboxes do.
        if name not in fields:
            values[name] = texts if len(texts) > 1 else texts[0]
        elif fields[name].type is FieldType.LIST and _is_item_by_item(texts):
            values[name] = texts
    return values


def _is_item_by_item(texts: list[str]) -> bool:
    first = texts[0].strip()
    return len(texts) > 1 or (first != "" and not first.startswith("["))


def _charset_of(request: HttpRequest) -> str:
    return (request.content_params or {}).get("charset", "utf-8")


def _decode(raw: bytes, charset: str, field: str) -> str:
    try:
        return raw.decode(charset).removeprefix("\N{BYTE ORDER MARK}")
    except (LookupError, ValueError):
        raise InvalidInputError(f"this is not text in the charset {charset}", field) from None
