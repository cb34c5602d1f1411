"""An installation with something of everything in it, and a way to compare two."""

import json

from tests.support.pipelines import document_of, review, side_by_side, step
from tests.support.server import wait_until

AWKWARD = {"text": "naïve ✓ 'quoted' \\ \"twice\"\n%s", "none": None, "big": 2**53, "half": 0.5}

_DUMP = """
import json
from django.apps import apps
tables = {
    model._meta.label: sorted(
        json.dumps(row, default=str, sort_keys=True) for row in model._base_manager.values()
    )
    for model in apps.get_models(include_auto_created=True)
}
print(json.dumps(tables))
"""


def furnish(server):
    api = server.api("admin")
    server.sign_in("designer")
    pipeline_id = api.post("pipelines", json=review()).json()["id"]
    changed = api.patch(f"pipelines/{pipeline_id}/steps/write", json={"config": AWKWARD})
    assert changed.status_code == 200, changed.text
    trashed_id = api.post("pipelines", json=review()).json()["id"]
    api.patch(f"pipelines/{trashed_id}/tags", json={"add": ["old"]}).raise_for_status()
    api.post(f"pipelines/{trashed_id}/trash").raise_for_status()
    (example,) = api.get("pipelines", params={"search": "Release note"}).json()["results"]
    run_id = api.post(f"pipelines/{example['id']}/runs", json={}).json()["id"]
    wait_until(lambda: api.get(f"runs/{run_id}").json()["status"] == "waiting", "its question")
    _start_a_family(api, example["id"])
    return pipeline_id, run_id


def _start_a_family(api, asking_id):
    """A run with notes and a group, which waits in a branch for the runs that it called."""
    config = {"pipeline": asking_id, "version": 1, "for_each": "work"}
    document = document_of(side_by_side("f", [step("c", "call", config=config)], []))
    document |= {"name": "Family", "notes": [{"text": "Hi"}], "groups": [{"step_ids": ["c"]}]}
    pipeline_id = api.post("pipelines", json=document).raise_for_status().json()["id"]
    run_id = api.post(f"pipelines/{pipeline_id}/runs", json={"input": "[1, 2]"}).json()["id"]
    wait_until(lambda: len(api.get(f"runs/{run_id}").json()["questions"]) == 2, "its questions")


def every_row(server):
    return json.loads(server.shell(_DUMP))


def succeed(server, *arguments):
    done = server.command(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
