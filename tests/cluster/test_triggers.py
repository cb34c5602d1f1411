"""Triggers with two web processes and two workers."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.pipelines.triggers.records import document
from tests.support.cluster import Cluster
from tests.support.pipelines import step
from tests.support.server import PATIENCE, wait_until

RATE = 20
REQUEST_SLOTS = 2


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, postgresql, redis):
    env = {"GATELINE_MAX_WEBHOOK_RATE": RATE, "GATELINE_MAX_ACTIVE_REQUESTS": REQUEST_SLOTS}
    env = {name: str(value) for name, value in env.items()}
    with Cluster(tmp_path_factory.mktemp("triggers"), postgresql, redis, env=env) as running:
        yield running


def add_trigger(cluster, first=None, **trigger):
    """Returns the trigger, and a function that lists its pipeline's runs."""
    api = cluster.webs[0].api()
    pipeline = f"pipelines/{api.post('pipelines', json=document(first=first)).json()['id']}"
    made = api.post(f"{pipeline}/triggers", json=trigger).raise_for_status().json()
    return made, lambda: api.get(f"{pipeline}/runs").json()["results"]


def post_to_each_web(cluster, pool, webhook, count, **options):
    urls = [httpx.URL(webhook["url"], port=web.port) for web in cluster.webs] * (count // 2)
    return [
        pool.submit(httpx.post, url, timeout=PATIENCE, trust_env=False, **options) for url in urls
    ]


def test_one_key_sent_to_both_at_once_starts_one_run(cluster):
    webhook, runs = add_trigger(cluster, type="webhook")
    options = {"content": "Hi", "headers": {"Idempotency-Key": "1"}, "params": {"wait": 120}}
    with ThreadPoolExecutor(10) as pool:
        sent = post_to_each_web(cluster, pool, webhook, 10, **options)
    (run,) = runs()
    result = {"run_id": run["id"], "status": "passed", "output": "Hi"}
    assert [each.result().json() for each in sent] == [result] * 10


def test_the_rate_is_counted_over_both(cluster):
    webhook, runs = add_trigger(cluster, type="webhook")
    with ThreadPoolExecutor(10) as pool:
        sent = post_to_each_web(cluster, pool, webhook, RATE + 10)
    assert Counter(each.result().status_code for each in sent) == {202: RATE, 429: 10}
    assert len(runs()) == RATE


def test_those_who_wait_hold_no_request_slot(cluster):
    api = cluster.webs[0].api()
    api.post("agents", json={"id": "person", "agent_type": "human"})
    webhook, runs = add_trigger(cluster, step("ask", "gate", agent_id="person"), type="webhook")
    count = 6 * REQUEST_SLOTS
    with ThreadPoolExecutor(count) as pool:
        sent = post_to_each_web(cluster, pool, webhook, count, params={"wait": 120})
        wait_until(lambda: len(runs()) == count)
        for run in runs():
            api.post(f"runs/{run['id']}/cancel")
    assert {each.result().json()["status"] for each in sent} == {"cancelled"}


def test_a_schedule_fires_once_each_time_though_the_ticking_worker_is_killed(cluster):
    schedule, runs = add_trigger(cluster, type="schedule", cron="0 0 1 1 *")
    make_due = "UPDATE triggers_trigger SET next_run_at = now() WHERE id = %s RETURNING id"
    cluster.rows(make_due, schedule["id"])
    wait_until(runs)
    ticking = wait_until(lambda: cluster.holder_of("tick"))
    cluster.rows(make_due, schedule["id"])
    ticking.kill()
    wait_until(lambda: [run["status"] for run in runs()] == ["passed"] * 2)
    assert cluster.rows("SELECT id FROM triggers_trigger WHERE next_run_at <= now()") == []
