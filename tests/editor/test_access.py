import pytest
from django.contrib.auth.models import Group
from django.test import Client
from knox.models import AuthToken

from editor.access.tokens import create_token
from tests.support.cast import PASSWORD

pytestmark = pytest.mark.django_db


def sign_in(client, password, **extra):
    return client.post("/sign-in", {"username": "designer", "password": password}, **extra)


@pytest.mark.parametrize("path", ["/", "/tokens", "/password", "/api/docs", "/admin/"])
def test_a_stranger_is_sent_to_sign_in(client, path):
    assert client.get(path, follow=True).redirect_chain[-1][0] == f"/sign-in?next={path}"


@pytest.mark.parametrize("path", ["/api/v1/pipelines", "/api/v1/roles", "/api/schema"])
def test_the_api_asks_a_stranger_for_a_token(client, path):
    response = client.get(path, headers={"Accept": "application/json"})
    assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")


def test_the_health_check_needs_no_sign_in(client):
    assert client.get("/healthz").json() == {"status": "ok"}


def test_someone_in_no_group_sees_nothing(client, outsider):
    client.force_login(outsider)
    for path in ("/", "/api/v1/pipelines", "/api/v1/lambdas", "/admin/"):
        assert client.get(path, follow=True).status_code == 403


def test_no_built_in_group_may_edit_commands():
    assert set(Group.objects.values_list("name", flat=True)) == {"Viewer", "Designer", "Operator"}
    assert not Group.objects.filter(permissions__codename="edit_commands").exists()


def test_guessing_is_limited_and_does_not_lock_out_other_addresses(client, designer):
    assert [sign_in(client, "guess").status_code for _ in range(5)] == [200] * 4 + [429]
    assert sign_in(client, PASSWORD).status_code == 429
    assert sign_in(client, PASSWORD, REMOTE_ADDR="127.0.0.2").status_code == 302


def test_a_session_needs_the_csrf_token_and_a_bearer_does_not(designer):
    client = Client(enforce_csrf_checks=True)
    client.force_login(designer)
    request = {
        "path": "/api/v1/pipelines",
        "data": {"name": "x"},
        "content_type": "application/json",
    }
    assert "CSRF" in client.post(**request).json()["detail"]
    bearer = {"Authorization": f"Bearer {create_token(designer)}"}
    assert client.post(**request, headers=bearer).status_code == 201


def test_a_token_is_stored_hashed_and_only_its_owner_can_revoke_it(client, designer, colleague):
    client.force_login(designer)
    token = client.post("/tokens", {"action": "create"}).context["new_token"]
    stored = AuthToken.objects.values().get()
    assert token not in str(stored)

    def status():
        return (
            Client().get("/api/v1/roles", headers={"Authorization": f"Bearer {token}"}).status_code
        )

    for user, expected in ((colleague, 200), (designer, 401)):
        client.force_login(user)
        client.post("/tokens", {"action": "revoke", "token_key": stored["token_key"]})
        assert status() == expected


@pytest.mark.parametrize("token", ["\xff\xfe", "a\x00b", "a b", ""])
def test_a_malformed_token_is_a_401(client, token):
    response = client.get("/api/v1/pipelines", headers={"Authorization": f"Bearer {token}"})
    assert response.status_code == 401


def test_pages_allow_scripts_from_this_site_alone(client):
    policy = client.get("/sign-in")["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy


def test_an_unknown_host_name_is_told_of_the_setting(client):
    response = client.get("/healthz", headers={"Host": "elsewhere.example"})
    assert "GATELINE_ALLOWED_HOSTS" in response.json()["detail"]
