"""Refuses, once for every page and route, the input that would fail further in."""

from collections.abc import Iterator

from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.core.exceptions import BadRequest, ValidationError
from django.http import HttpRequest, HttpResponse
from django.urls import resolve

from editor.access.headers import View
from editor.api.errors import bad_request
from pipelines.triggers.addresses import PREFIX as WEBHOOKS

FORM_TYPES = ("application/x-www-form-urlencoded", "multipart/form-data")
SEARCH_KEYS = ("search", "q", "term")  # the API's, the admin's and its autocomplete's
LONGEST_SEARCH = 200  # each word adds conditions, and SQLite takes only so many


def screen_requests(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        if problem := next(_problems(request), None):
            return bad_request(request, BadRequest(problem))
        return get_response(request)

    return middleware


def _problems(request: HttpRequest) -> Iterator[str]:
    for place, text in _texts(request):
        if "\0" in text:
            yield f"{place} holds the character U+0000."
    for key in SEARCH_KEYS:
        if any(len(text) > LONGEST_SEARCH for text in request.GET.getlist(key)):
            yield f"{key!r} is over the limit of {LONGEST_SEARCH} characters."
    if request.path.startswith("/admin/"):
        yield from _admin_problems(request)


def _admin_problems(request: HttpRequest) -> Iterator[str]:
    """No page of ours sends these. Django's admin acts on them all the same, and fails."""
    if "_saveasnew" in request.POST:
        yield "'_saveasnew' is not offered here."
    if "" in (request.GET.get("_to_field"), request.POST.get("_to_field")):
        yield "'_to_field' is empty."
    selected = request.POST.getlist(ACTION_CHECKBOX_NAME)
    if selected and (model_admin := getattr(resolve(request.path).func, "model_admin", None)):
        try:
            for record_id in selected:
                model_admin.opts.pk.run_validators(model_admin.opts.pk.to_python(record_id))
        except ValidationError as error:
            yield f"the selection holds what is not an id. {error.messages[0]}"


def _texts(request: HttpRequest) -> Iterator[tuple[str, str]]:
    yield "the path", request.path
    for name, value in request.COOKIES.items():
        yield f"the cookie {name!r}", value
    # The API takes no forms, though curl labels any body as one. A webhook reads its own.
    is_page = not request.path.startswith(("/api/", WEBHOOKS))
    is_form = is_page and request.content_type in FORM_TYPES
    for fields in (request.GET, request.POST) if is_form else (request.GET,):
        for key, values in fields.lists():
            yield repr(key), "".join([key, *values])
