"""A real server, sent what a proxy that ends TLS would send it."""

import json
import re
from socket import create_connection

import httpx
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.http import parse_cookie
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from editor.proxy import client_address, public_url_from_environment
from tests.support.cast import PASSWORD
from tests.support.server import PATIENCE, Server

HOST = "gateline.example.com"
ORIGIN = f"https://{HOST}"


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("proxied"), env={"GATELINE_PUBLIC_URL": ORIGIN}) as running:
        yield running


def send(server, method, path, headers=None, **options):
    forwarded = {"Host": HOST, "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1"}
    headers = forwarded | (headers or {})
    return httpx.request(
        method, server.url + path, headers=headers, timeout=PATIENCE, trust_env=False, **options
    )


def cookies_of(response):
    lines = response.headers.get_list("Set-Cookie")
    return "; ".join(line.partition(";")[0] for line in lines)


def sign_in(server, username="designer", password=PASSWORD, headers=None):
    cookie = cookies_of(send(server, "GET", "/sign-in"))
    token = parse_cookie(cookie)["csrftoken"]
    form = {"username": username, "password": password, "csrfmiddlewaretoken": token}
    headers = {"Cookie": cookie, "Origin": ORIGIN, **(headers or {})}
    return send(server, "POST", "/sign-in", headers, data=form)


def test_the_deployment_check_is_clean(proxied):
    done = proxied.command("check", "--deploy", "--fail-level", "WARNING")
    # A checkout whose canvas has not been built is told so, rightly.
    assert done.returncode == 0 or re.findall(r"\?: \((\S+)\)", done.stderr) == ["gateline.W001"]


def test_signing_in_sets_only_secure_cookies(proxied):
    response = sign_in(proxied)
    assert (response.status_code, response.headers["Location"]) == (302, "/")
    assert "sessionid=" in cookies_of(response)
    assert all("; Secure" in line for line in response.headers.get_list("Set-Cookie"))
    assert "max-age" in response.headers["Strict-Transport-Security"]


@pytest.mark.parametrize("origin", ["https://elsewhere.example.com", f"http://{HOST}"])
def test_a_form_from_another_origin_is_refused(proxied, origin):
    assert sign_in(proxied, headers={"Origin": origin}).status_code == 403


def test_plain_http_is_sent_to_https_except_for_the_health_check(proxied):
    plain = {"X-Forwarded-Proto": "http"}
    assert send(proxied, "GET", "/tokens", plain).headers["Location"] == f"{ORIGIN}/tokens"
    assert send(proxied, "GET", "/healthz", plain).status_code == 200


def test_a_socket_opens_from_the_public_origin_alone(proxied):
    cookie = cookies_of(sign_in(proxied))
    listed = send(proxied, "GET", "/api/v1/pipelines", {"Cookie": cookie}).json()
    path = f"/ws/pipelines/{listed['results'][0]['id']}"

    def first_message(origin):
        with (
            create_connection(("127.0.0.1", proxied.port)) as from_the_proxy,
            connect(
                f"ws://{HOST}{path}",
                sock=from_the_proxy,
                origin=origin,
                additional_headers={"Cookie": cookie},
                open_timeout=PATIENCE,
                proxy=None,
            ) as socket,
        ):
            return json.loads(socket.recv(PATIENCE))

    assert first_message(ORIGIN)["type"] == "snapshot"
    for origin in ("https://elsewhere.example.com", f"http://{HOST}"):
        with pytest.raises(InvalidStatus):
            first_message(origin)


def test_wrong_passwords_lock_out_that_client_and_not_the_whole_proxy(proxied):
    for number in range(5):
        hops = {"X-Forwarded-For": f"198.51.100.{number}, 192.0.2.7"}  # the client wrote the first
        sign_in(proxied, "viewer", "wrong", hops)
    assert sign_in(proxied, "viewer", headers={"X-Forwarded-For": "192.0.2.7"}).status_code == 429
    assert sign_in(proxied, "viewer", headers={"X-Forwarded-For": "192.0.2.8"}).status_code == 302


@pytest.mark.parametrize(
    ("count", "header", "address"),
    [
        (2, "198.51.100.1, 192.0.2.7, 10.0.0.1", "192.0.2.7"),
        (1, "2001:DB8::1", "2001:db8::1"),
        (2, "192.0.2.7", "127.0.0.1"),
        (1, "unknown", "127.0.0.1"),
    ],
)
def test_the_client_is_counted_from_the_right(rf, settings, count, header, address):
    settings.GATELINE_PROXY_COUNT = count
    assert client_address(rf.get("/", headers={"X-Forwarded-For": header})) == address


@pytest.mark.parametrize(
    ("given", "origin"),
    [("HTTPS://Gateline.Example.com:443/", ORIGIN), (f"{ORIGIN}:8443", f"{ORIGIN}:8443")],
)
def test_the_public_url_is_read_as_a_browser_would(monkeypatch, given, origin):
    monkeypatch.setenv("GATELINE_PUBLIC_URL", given)
    assert public_url_from_environment() == origin


@pytest.mark.parametrize("given", [HOST, f"{ORIGIN}/gateline", f"ftp://{HOST}", "https://"])
def test_a_public_url_that_is_no_origin_is_refused(monkeypatch, given):
    monkeypatch.setenv("GATELINE_PUBLIC_URL", given)
    with pytest.raises(ImproperlyConfigured, match="GATELINE_PUBLIC_URL must look like"):
        public_url_from_environment()
