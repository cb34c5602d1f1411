"""A bundle with one record of each kind, and pipelines that call each other."""

import json
from itertools import pairwise

SCRIPT = "import os, sys\nprint('<b>' + os.environ['TOKEN'][:3])\n"


def line(name, *steps, **fields):
    """A pipeline of these steps, one after the other, and a terminal."""
    steps = [*steps, {"id": "done", "step_type": "terminal"}]
    edges = [
        {"source_step_id": one["id"], "target_step_id": other["id"], "condition": "on_pass"}
        for one, other in pairwise(steps)
    ]
    return {"format": 2, "name": name, "steps": steps, "edges": edges, **fields}


def call(step_id, pipeline, version):
    return {
        "id": step_id,
        "step_type": "call",
        "config": {"pipeline": pipeline, "version": version},
    }


def full_bundle():
    script = {"id": "tag", "step_type": "lambda", "lambda_id": "tagger"}
    send = {"id": "send", "step_type": "http", "connection_id": "desk"}
    return line(
        "Replies",
        {"id": "vote", "step_type": "council", "council_id": "panel"},
        call("inner", "middle", 4),
        bundle={
            "secrets": [{"id": "desk-key", "name": "Desk key"}],
            "agents": [
                {"id": "bot", "agent_type": "command", "config": {"command": ["echo", "hi"]}}
            ],
            "lambdas": [
                {
                    "id": "tagger",
                    "interpreter": "python3",
                    "secrets": {"TOKEN": "desk-key"},
                    "body": SCRIPT,
                }
            ],
            "connections": [
                {
                    "id": "desk",
                    "base_url": "https://desk.invalid/api",
                    "headers": {"Authorization": {"secret": "desk-key", "prefix": "Bearer "}},
                }
            ],
            "roles": [{"id": "chair", "assigned_agent_id": "bot"}, {"id": "scribe"}],
            "councils": [
                {"id": "panel", "leader_role_id": "chair", "member_role_ids": ["scribe", "chair"]}
            ],
            "pipelines": [
                line("Leaf", script, id="leaf", version=7),
                line("Middle", call("leaf", "leaf", 7), send, id="middle", version=4),
            ],
        },
    )


def as_bytes(document):
    return json.dumps(document).encode()
