"""What only a real server does: waiting for a result, early refusals, and its log."""

import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from tests.pipelines.triggers.records import TICKET, document
from tests.support.pipelines import step
from tests.support.server import PATIENCE, Server, wait_until

MEBIBYTE = 2**20


class Webhook:
    def __init__(self, server, *args, **kwargs):
        self.api = server.api()
        made = self.api.post("pipelines", json=document(*args, **kwargs)).raise_for_status()
        self.pipeline = f"pipelines/{made.json()['id']}"
        self.url = self.api.post(f"{self.pipeline}/triggers", json={"type": "webhook"}).json()[
            "url"
        ]

    def post(self, **options):
        return httpx.post(self.url, timeout=PATIENCE, trust_env=False, **options)

    def runs(self):
        return self.api.get(f"{self.pipeline}/runs").json()["results"]

    def refusal(self):
        return self.api.get(f"{self.pipeline}/triggers").json()["results"][0]["last_refusal"]


def asking_a_person(server):
    person = {"id": "asked-by-webhook", "agent_type": "human"}
    server.api().post("agents", json=person)
    return Webhook(server, first=step("approve", "gate", agent_id=person["id"]))


def test_a_wait_ends_with_the_result_and_nothing_more(server):
    webhook = Webhook(server)
    options = {"content": "Grüße", "params": {"wait": 1e9}, "headers": {"Idempotency-Key": "1"}}
    first, again = webhook.post(**options), webhook.post(**options)
    (run,) = webhook.runs()
    assert (first.status_code, first.headers["Content-Type"]) == (200, "application/json")
    assert first.json() == {"run_id": run["id"], "status": "passed", "output": "Grüße"}
    assert again.json() == first.json()


def test_a_wait_that_runs_out_gives_the_run_s_id(server):
    webhook = asking_a_person(server)
    response = webhook.post(params={"wait": 0.1})
    assert (response.status_code, response.json()) == (202, {"run_id": webhook.runs()[0]["id"]})


def test_those_who_wait_hold_no_thread_and_are_answered_when_the_server_stops(own_server):
    webhook, process = asking_a_person(own_server), psutil.Process(own_server.process.pid)
    at_first = process.num_threads()
    with ThreadPoolExecutor(40) as pool:
        waiting = [pool.submit(webhook.post, params={"wait": 120}) for _ in range(40)]
        wait_until(lambda: [run["status"] for run in webhook.runs()] == ["waiting"] * 40)
        # All of them borrow from one pool of eight.
        wait_until(lambda: process.num_threads() < at_first + 20, "the threads to end", 30)
        cancelled = webhook.runs()[0]["id"]
        webhook.api.post(f"runs/{cancelled}/cancel")
        (done,) = wait_until(lambda: [each for each in waiting if each.done()])
        assert done.result().json() == {"run_id": cancelled, "status": "cancelled", "output": ""}
        own_server.stop()
    assert sorted(each.result().status_code for each in waiting) == [200] + [202] * 39


def test_a_large_form_sent_in_chunks_arrives_whole(server):
    webhook, subject = Webhook(server, TICKET), "x" * (MEBIBYTE // 2)
    form = httpx.Request("POST", webhook.url, files={"subject": (None, subject)})
    headers = {"Content-Type": form.headers["Content-Type"]}
    run_id = webhook.post(content=iter([form.read()]), headers=headers).json()["run_id"]
    assert webhook.api.get(f"runs/{run_id}").json()["input"] == {"subject": subject}


@pytest.mark.parametrize(("suffix", "size", "status"), [("", 2, b"413"), ("x", 1, b"404")])
def test_a_hopeless_body_is_refused_before_it_is_sent(server, suffix, size, status):
    webhook = Webhook(server)
    head = f"POST {httpx.URL(webhook.url).path}{suffix} HTTP/1.1\r\nHost: localhost\r\n"
    with socket.create_connection(("127.0.0.1", server.port), PATIENCE) as connection:
        connection.sendall(f"{head}Content-Length: {size * MEBIBYTE}\r\n\r\n".encode())
        assert connection.recv(4096).split()[1] == status
    if not suffix:
        assert "over the limit of 1 M" in wait_until(webhook.refusal)


def test_the_address_stays_out_of_the_log(tmp_path):
    with Server(tmp_path, env={"GATELINE_LOG_LEVEL": "DEBUG"}) as server:
        webhook = Webhook(server)
        assert webhook.post().status_code == 202
        server.shell(
            "from django.db import connection; connection.cursor().execute("
            "'ALTER TABLE triggers_trigger RENAME TO lost')"
        )
        assert webhook.post().status_code >= 500
    assert "/webhooks/[hidden]" in server.log
    assert webhook.url.rpartition("/")[2] not in server.log
