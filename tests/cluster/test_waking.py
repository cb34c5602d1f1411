import sys

from tests.support.cluster import Cluster
from tests.support.server import wait_until


def test_a_change_made_on_a_web_process_wakes_the_workers_tick(tmp_path, postgresql, redis):
    asleep = {"TICK_SECONDS": "3600"}  # so only a wake-up call or a Celery message can move it
    with Cluster(tmp_path, postgresql, redis, webs=1, workers=1, env=asleep) as cluster:
        api = cluster.webs[0].api("admin")
        config = {"command": [sys.executable, "-c", "print('done')"]}
        api.post("agents", json={"id": "doer", "agent_type": "command", "config": config})
        api.post("projects", json={"id": "shop", "name": "Shop"})
        task = api.post("tasks", json={"project_id": "shop", "title": "Open"}).json()
        wait_until(lambda: api.get(f"tasks/{task['id']}").json()["status"] == "COMPLETED")
