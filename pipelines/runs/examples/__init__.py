"""A pipeline that really runs on a new installation, with no key and no network."""

from pathlib import Path

from pipelines.actions.lifecycle import create_pipeline
from pipelines.agents.actions import save_record
from pipelines.agents.models import Agent, Lambda
from pipelines.graph.files import read_graph

FOLDER = Path(__file__).parent


def install() -> None:
    records = [
        Lambda(id="draft-note", name="Draft a note", interpreter="python3", body=_script("draft")),
        Lambda(id="spell-check", name="Spell check", interpreter="python3", body=_script("check")),
        Agent(
            id="typo-fixer",
            name="Typo fixer",
            agent_type=Agent.Type.COMMAND,
            config={"command": ["python3", "-c", _script("fix")]},
            takes_tasks=False,
        ),
    ]
    for record in records:
        if not type(record)._default_manager.filter(pk=record.pk).exists():
            save_record(None, record)
    create_pipeline(None, read_graph((FOLDER / "release-note.yaml").read_bytes()))


def _script(name: str) -> str:
    return (FOLDER / "scripts" / f"{name}.py").read_text(encoding="utf-8")
