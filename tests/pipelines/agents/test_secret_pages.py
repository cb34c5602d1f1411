import shutil

import pytest
from django.contrib.admin.models import LogEntry

from pipelines.agents.actions import save_record
from pipelines.agents.models import Agent, Connection, Lambda, Secret
from pipelines.agents.secrets import reveal
from tests.support.secrets import VALUE, make_secret

PAGES = "/admin/agents"
HEADERS = {"Authorization": {"secret": "token", "prefix": "Bearer "}, "X-Team": "<support>"}


@pytest.fixture
def signed_in(client, admin):
    client.force_login(admin)
    return client


def errors_of(response):
    return response.context["adminform"].form.errors


def test_no_page_shows_a_value(signed_in):
    value = "plain-letters-so-that-html-keeps-them"
    refused = signed_in.post(f"{PAGES}/secret/add/", {"id": "no good", "value": value})
    assert list(errors_of(refused)) == ["id"]
    pages = [
        refused,
        signed_in.post(f"{PAGES}/secret/add/", {"id": "token", "value": value}, follow=True),
        signed_in.get(f"{PAGES}/secret/token/change/"),
        signed_in.post(f"{PAGES}/secret/token/change/", {"name": "Desk", "value": ""}, follow=True),
        signed_in.get(f"{PAGES}/secret/token/history/"),
    ]
    assert (Secret.objects.get().name, reveal(["token"])) == ("Desk", {"token": value})
    assert not any(value in page.text for page in pages)
    assert value not in str(list(LogEntry.objects.values()))


def test_a_value_is_needed_at_first_and_can_be_replaced(signed_in):
    for value in ("", " "):
        refused = signed_in.post(f"{PAGES}/secret/add/", {"id": "token", "value": value})
        assert list(errors_of(refused)) == ["value"]
    make_secret()
    signed_in.post(f"{PAGES}/secret/token/change/", {"value": "one\r\ntwo"})
    assert reveal(["token"]) == {"token": "one\ntwo"}


def test_a_designer_can_look_and_change_nothing(client, designer):
    designer.is_staff = True
    designer.save()
    client.force_login(designer)
    make_secret("spare")
    save_record(None, Connection(id="spare", base_url="https://desk.invalid", headers=HEADERS))
    save_record(None, Lambda(id="spare", body="true", secrets={"A": "token"}))
    for model in ("secret", "connection", "lambda"):
        assert client.get(f"{PAGES}/{model}/spare/change/").status_code == 200
        for action in ("add", "spare/change", "spare/delete"):
            assert client.post(f"{PAGES}/{model}/{action}/", {"post": "yes"}).status_code == 403
        bulk = {"action": "delete_selected", "_selected_action": "spare", "post": "yes"}
        assert client.post(f"{PAGES}/{model}/", bulk).status_code == 403


def test_deleting_a_secret_in_use_names_the_user(signed_in):
    make_secret()
    save_record(None, Connection(id="desk", base_url="https://desk.invalid", headers=HEADERS))
    page = signed_in.post(f"{PAGES}/secret/token/delete/", {"post": "yes"})
    assert "connection &#x27;desk&#x27;" in page.text
    assert reveal(["token"]) == {"token": VALUE}


def test_headers_are_typed_as_rows(signed_in):
    form = {
        "id": "desk",
        "base_url": "https://desk.invalid",
        "headers-name": ["Authorization", "X-Team", ""],
        "headers-text": ["Bearer", "<support>", ""],
        "headers-secret": ["token", "", ""],
    }
    refused = signed_in.post(
        f"{PAGES}/connection/add/", form | {"headers-name": ["Host", "X-Team", ""]}
    )
    assert "set by Gateline" in errors_of(refused)["headers"][0]
    assert 'value="&lt;support&gt;"' in refused.text

    signed_in.post(f"{PAGES}/connection/add/", form)
    assert Connection.objects.get().headers == HEADERS
    page = signed_in.get(f"{PAGES}/connection/desk/change/").text
    assert '<option value="token" selected>token (does not exist)</option>' in page

    signed_in.post(f"{PAGES}/connection/desk/change/", {"base_url": "https://desk.invalid"})
    assert Connection.objects.get().headers == {}


def test_an_agent_chooses_its_key_and_secrets_from_lists(signed_in):
    make_secret()
    form = {
        "id": "coder",
        "agent_type": "claude",
        "claude-api_key_secret": "token",
        "claude-secrets-name": ["DESK", ""],
        "claude-secrets-secret": ["token", ""],
    }
    signed_in.post(f"{PAGES}/agent/add/", form)
    assert Agent.objects.get().config == {"api_key_secret": "token", "secrets": {"DESK": "token"}}
    page = signed_in.get(f"{PAGES}/agent/coder/change/").text
    assert page.count('<option value="token" selected>') == 2

    signed_in.post(f"{PAGES}/agent/coder/change/", {"agent_type": "claude"})
    assert Agent.objects.get().config == {}


def test_a_lambda_takes_secrets_and_its_page_says_which_python_runs_it(signed_in):
    form = {"id": "post", "body": "true", "interpreter": "sh", "secrets-name": "DESK"}
    refused = signed_in.post(f"{PAGES}/lambda/add/", form | {"secrets-secret": ""})
    assert errors_of(refused) == {"secrets": ["Choose a secret for each variable."]}
    assert f"python3 is {shutil.which('python3')}, version 3." in refused.text
    signed_in.post(f"{PAGES}/lambda/add/", form | {"secrets-secret": "token"})
    assert Lambda.objects.get().secrets == {"DESK": "token"}
