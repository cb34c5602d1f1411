import pytest
from django.contrib.auth.models import Permission

from tests.tasks.records import make_project


def test_a_project_needs_only_a_name(api, operator):
    created = [api(operator).post("/api/v1/projects", {"name": "Web shop"}) for _ in range(2)]
    assert created[1].json()["id"] == "web-shop-2"
    assert created[0].json() == {
        "id": "web-shop",
        "name": "Web shop",
        "status": "ACTIVE",
        "credit_weight": 1.0,
        "max_concurrent_agents": 2,
        "agent_ids": [],
        "budget_limit": None,
        "total_tokens_used": 0,
        "discord_channel_id": None,
    }


@pytest.mark.parametrize(
    "changes",
    [{"credit_weight": 0}, {"credit_weight": "NaN"}, {"budget_limit": -1}, {"id": "renamed"}],
)
def test_a_bad_value_names_its_field(api, operator, changes):
    make_project()
    refused = api(operator).patch("/api/v1/projects/shop", changes)
    assert (refused.status_code, list(refused.json()["errors"])) == (400, list(changes))


@pytest.mark.parametrize(
    ("fields", "guilty"),
    [
        ({"source_type": "CLONE"}, "url"),
        ({"source_type": "CLONE", "url": "https://me:secret@example.com/shop"}, "url"),
        ({"source_type": "LINK"}, "source_path"),
        ({"source_type": "LINK", "source_path": "~/shop"}, "source_path"),
        ({"source_type": "INIT", "checkout_base_path": "work"}, "checkout_base_path"),
        ({"source_type": "INIT", "default_branch": "-x"}, "default_branch"),
    ],
)
def test_a_repo_needs_a_usable_source(api, admin, fields, guilty):
    make_project()
    refused = api(admin).post("/api/v1/repos", {"project_id": "shop", **fields})
    assert (refused.status_code, list(refused.json()["errors"])) == (400, [guilty])


@pytest.mark.parametrize("field", ["url", "source_path", "checkout_base_path"])
def test_a_repos_url_and_paths_need_the_permission_for_commands(api, operator, field):
    make_project()
    operator.user_permissions.set(Permission.objects.filter(codename__endswith="_repoconfig"))
    client, body = api(operator), {"project_id": "shop", "source_type": "INIT"}
    assert client.post("/api/v1/repos", {**body, field: "/srv/shop"}).status_code == 403
    assert client.post("/api/v1/repos", body).json()["default_branch"] == "main"
    assert client.patch("/api/v1/repos/shop", {field: "/srv/shop"}).status_code == 403
    assert client.patch("/api/v1/repos/shop", {"default_branch": "trunk"}).status_code == 200
