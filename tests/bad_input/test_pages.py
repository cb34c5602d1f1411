"""Every page and form, the admin's and sign-in's too."""

from html.parser import HTMLParser
from urllib.parse import quote, urlencode

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.bad_input.inputs import awkward_text, examples
from tests.support.site import fill, routes

PAGES = sorted({route.template for route in routes() if not route.template.startswith("/api/")})
# What Django's pages read, and then what ours do.
QUERY_KEYS = [
    "next",
    "q",
    "p",
    "o",
    "all",
    "_to_field",
    "_popup",
    "_changelist_filters",
    "_facets",
    "id",
    "id__in",
    "pk__gt",
]
QUERY_KEYS += [
    "status",
    "status__exact",
    "project",
    "project__id__exact",
    "priority",
    "created_at__gte",
]
FORM_KEYS = [
    "action",
    "index",
    "_selected_action",
    "select_across",
    "token_key",
    "post",
    "_saveasnew",
]
FORM_KEYS += [
    "event",
    "expected_fence",
    "expected_status",
    "agent_id",
    "resume_after",
    "step_id",
    "passed",
]


class Fields(HTMLParser):
    """What a browser would send, were all of a page's forms one."""

    def __init__(self, html):
        super().__init__()
        self.values, self._open = {}, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        name, value = attributes.get("name"), attributes.get("value")
        if tag == "option" and self._open and ("selected" in attributes or self.is_blank()):
            self.values[self._open] = value or ""
        elif tag in ("input", "select", "textarea") and name and "__prefix__" not in name:
            self._open = None if tag == "input" else name
            if attributes.get("type") not in ("submit", "checkbox") or "checked" in attributes:
                self.values[name] = value or ("text" if "required" in attributes else "")

    def is_blank(self):
        return self.values[self._open] == "text"

    def handle_data(self, data):
        if self._open and self.lasttag == "textarea" and data.strip():
            self.values[self._open] = data.strip()

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self._open = None


def post(site, path, form):
    body = urlencode(form)
    return site.survives(lambda: site.browser.post(path, body, "application/x-www-form-urlencoded"))


def test_awkward_text_in_a_path_or_a_query_is_survived(site):
    @examples(150)
    @given(st.sampled_from(PAGES), st.sampled_from(QUERY_KEYS), awkward_text, st.data())
    def try_page(template, key, text, data):
        if "*" in template and data.draw(st.booleans()):
            path = template.replace("*", quote(text, safe=""))
        else:
            path = f"{fill(template, site.ids)}?{urlencode({key: text})}"
        method = data.draw(st.sampled_from(["GET", "POST"]))
        site.survives(lambda: site.browser.generic(method, path))

    try_page()


def test_a_form_with_one_field_spoiled_is_taken_whole_or_refused(site):
    forms = {}

    @examples(150)
    @given(st.sampled_from([each for each in PAGES if "history" not in each]), st.data())
    def try_form(template, data):
        path = fill(template, site.ids)
        if path not in forms:
            forms[path] = Fields(site.survives(lambda: site.browser.get(path)).text).values
        key = data.draw(
            st.sampled_from(list(forms[path]) or FORM_KEYS) | st.sampled_from(FORM_KEYS)
        )
        post(site, path, {**forms[path], key: data.draw(awkward_text)})

    try_form()


@pytest.mark.parametrize("username", ["a\0b", "x" * 300, "😀" * 300])
def test_a_stranger_cannot_break_sign_in(client, db, username):
    headers = {"User-Agent": "x" * 3000, "Accept": "x" * 3000}
    answer = client.post("/sign-in", {"username": username, "password": "guess"}, headers=headers)
    assert answer.status_code == (400 if "\0" in username else 200)


@pytest.mark.parametrize(
    ("path", "cookie", "words"),
    [
        ("/api/v1/roles/a%00", "", "the path holds the character U+0000"),
        ("/admin/tasks/task/?q=%00", "", "'q' holds the character U+0000"),
        ("/", 'sessionid="12345678\\000"', "the cookie 'sessionid' holds"),
        ("/api/v1/tasks?search=" + "a+" * 1500, "", "over the limit of 200 characters"),
    ],
    ids=lambda value: value[:24],
)
def test_what_no_query_could_take_is_refused_by_name(client, path, cookie, words):
    answer = client.get(path, headers={"Cookie": cookie})
    assert answer.status_code == 400
    assert words in answer.json()["detail"]


@pytest.mark.parametrize(
    ("template", "form", "words"),
    [
        ("agents/agent/*/change/", {"config": "[" * 2000}, "nested too deeply"),
        ("agents/agent/*/change/", {"config": '{"a": "\\ud800"}'}, "U+D800 cannot be stored"),
        ("agents/role/add/", {"_to_field": ""}, "is empty"),
        ("hooks/hook/*/change/", {"_saveasnew": ""}, "not offered"),
        ("discord/message/", {"action": "resend", "_selected_action": "x"}, "not an id"),
        ("hooks/hookrun/", {"action": "any", "_selected_action": "9" * 30}, "not an id"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_what_django_would_fail_on_is_refused_in_words(site, template, form, words):
    assert words in post(site, fill(f"/admin/{template}", site.ids), form).text
