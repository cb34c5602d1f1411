"""Where PostgreSQL differs: its transactions overlap, and it rewrites the JSON that it stores."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections

from pipelines.actions import versions
from pipelines.agents.models import Role
from pipelines.drafts.cache import graphs
from pipelines.models import Pipeline
from tests.support.pipelines import review, step


@pytest.mark.skipif(connection.vendor == "sqlite", reason="its transactions never overlap")
def test_a_role_deleted_during_a_save_gives_a_conflict_and_no_version(
    transactional_db, api, designer, monkeypatch
):
    def check_then_lose_the_role(*args, **kwargs):
        violation = check(*args, **kwargs)
        with ThreadPoolExecutor(1) as thread:
            thread.submit(Role.objects.all().delete).result()
            thread.submit(connections.close_all)
        return violation

    Role.objects.create(id="writer")
    document = review(steps=[step("write", role_id="writer"), *review()["steps"][1:]])
    draft = api(designer).post("/api/v1/pipelines?draft=true", document).json()
    check = versions.first_violation
    monkeypatch.setattr(versions, "first_violation", check_then_lose_the_role)
    assert api(designer).post(f"/api/v1/pipelines/{draft['id']}/versions").status_code == 409
    assert not Pipeline.objects.get().versions.exists()


def test_an_export_is_the_same_after_its_config_has_been_through_the_database(api, designer):
    config = {"zz": 1e-9, "a": {"long key": 1e18, "b": [1.0, -0.0, 1.2345678901234567e18]}}
    document = {"name": "Numbers", "steps": [step("done", "terminal", config=config)]}
    url = f"/api/v1/pipelines/{api(designer).post('/api/v1/pipelines', document).json()['id']}"
    api(designer).patch(f"{url}/steps/done", {"config": config})
    from_memory = api(designer).get(f"{url}/export").text
    graphs.forget(Pipeline.objects.get().pk)
    assert api(designer).get(f"{url}/export").text == from_memory


def test_a_number_that_would_come_back_changed_is_refused(api, designer):
    document = {"name": "Numbers", "steps": [step("done", "terminal", config={"n": 1e30})]}
    assert api(designer).post("/api/v1/pipelines", document).json()["field"] == "steps[0].config.n"
