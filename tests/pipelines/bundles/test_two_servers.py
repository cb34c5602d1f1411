import json

from tests.support.bundles import call, line
from tests.support.fake_desk import Desk
from tests.support.server import Server, wait_until

SHOUT = "import os; print('LOUD', len(os.environ['TOKEN']))"


def test_one_file_runs_on_a_fresh_installation(tmp_path):
    with Desk() as desk, Server(tmp_path / "one") as one, Server(tmp_path / "two") as two:
        source, target = one.api("admin"), two.api("admin")

        def create(route, **fields):
            reply = source.post(route, json=fields)
            assert reply.status_code == 201, reply.text
            return reply.json()

        create("secrets", id="desk-key", value="first-installation")
        create(
            "lambdas", id="shout", interpreter="python3", body=SHOUT, secrets={"TOKEN": "desk-key"}
        )
        headers = {"Authorization": {"secret": "desk-key", "prefix": "Bearer "}}
        create("connections", id="desk", base_url=desk.url, headers=headers)
        create("agents", id="bot", agent_type="command", config={"command": ["echo", "drafted"]})
        create("roles", id="author", assigned_agent_id="bot")
        leaf = create(
            "pipelines", **line("Leaf", {"id": "s", "step_type": "lambda", "lambda_id": "shout"})
        )
        source.patch(f"pipelines/{leaf['id']}", json={"description": "Second version"})
        assert create(f"pipelines/{leaf['id']}/versions")["number"] == 2
        body = {"path": "/replies", "json": {"text": "{{ work | strip }}"}}
        send = {"id": "send", "step_type": "http", "connection_id": "desk", "config": body}
        middle = create("pipelines", **line("Middle", call("leaf", leaf["id"], 2), send))
        top = create(
            "pipelines",
            **line(
                "Top",
                {"id": "draft", "step_type": "agent", "role_id": "author"},
                call("middle", middle["id"], 1),
                notes=[{"text": "# Read me\n\n```mermaid\ngraph TD\na --> b\n```\n"}],
                groups=[{"name": "Work", "step_ids": ["draft", "middle"], "collapsed": True}],
            ),
        )

        exported = one.command("export", top["id"], "--bundle", "--format", "yaml").stdout
        assert "first-installation" not in exported
        answers = json.dumps({"secrets": {"desk-key": "second-key"}})
        reply = target.post("pipelines/import", files={"file": exported}, data={"answers": answers})
        assert reply.status_code == 201, reply.text
        imported = reply.json()
        assert (imported["notes"], imported["groups"]) == (top["notes"], top["groups"])

        run = target.post(f"pipelines/{imported['id']}/runs", json={"input": "Hello"}).json()
        wait_until(lambda: target.get(f"runs/{run['id']}").json()["finished_at"])
        assert target.get(f"runs/{run['id']}").json()["status"] == "passed"
        (request,) = desk.requests
        assert request.headers["Authorization"] == "Bearer second-key"
        assert request.json == {"text": "LOUD 10"}
