import pytest
from django.test import Client

from pipelines.models import Pipeline


def upload(client, content, query=""):
    return client.post(f"/api/v1/pipelines/import{query}", content, content_type="text/plain")


@pytest.mark.parametrize("kind", ["json", "yaml"])
def test_an_export_imports_to_the_same_file(client, url, kind):
    config = {"criteria": "naïve\nno", "zebra": 1, "a": [1.5, None]}
    client.patch(f"{url}/steps/write", {"config": config, "position": {"x": 10, "y": -2.5}})
    exported = client.get(f"{url}/export?as={kind}").content
    imported = upload(client, exported).json()
    assert imported["version"] == 1
    for query in (f"as={kind}", f"as={kind}&version=1"):
        again = client.get(f"/api/v1/pipelines/{imported['id']}/export?{query}")
        assert again.content == exported


def test_a_file_with_a_cycle_opens_as_a_draft_to_repair(client):
    text = "steps: [{id: a, step_type: gate, after: b}, {id: b, step_type: gate, after: a}]"
    body = upload(client, text, "?filename=loop.yaml").json()
    assert (body["name"], body["state"], body["version"]) == ("loop", "invalid", None)


@pytest.mark.parametrize("content", [b"", b"steps: [", b"\x00\x01\x02", b"a: 1\na: 2"])
def test_an_unreadable_file_stores_nothing(client, content):
    response = upload(client, content)
    assert response.status_code == 400
    assert response.json()["detail"]
    assert not Pipeline.objects.exists()


def test_a_name_stays_text_in_the_download_header(client, url):
    client.patch(url, {"name": 'a"; x=1\r\nSet-Cookie: y'})
    header = client.get(f"{url}/export?as=mermaid")["Content-Disposition"]
    assert header == 'attachment; filename="a-x1-set-cookie-y.mmd"'


@pytest.mark.parametrize(
    "content_type",
    ["application/octet-stream", "application/json", "application/x-www-form-urlencoded"],
)
def test_a_browser_session_can_import_whatever_type_the_body_claims(designer, content_type):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(designer)
    headers = {"X-CSRFToken": browser.get("/").context["boot"]["csrfToken"]}
    text = "steps: [{id: done, step_type: terminal}]"
    response = browser.post("/api/v1/pipelines/import", text, content_type, headers=headers)
    assert response.status_code == 201
