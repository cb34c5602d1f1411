"""The pipelines that a new installation starts with, and the records that they refer to."""

from pathlib import Path

from pipelines.actions.lifecycle import create_pipeline
from pipelines.agents.actions import save_record
from pipelines.agents.models import Agent, Connection, Council, Referable, Role
from pipelines.graph.files import read_graph

INSTRUCTIONS = {
    "writer": "Write clearly and briefly. If there is feedback, address every point of it.",
    "developer": "Make the smallest change that does the job, with tests.",
    "reviewer": "Judge the work against the criteria. If it fails, say exactly what to change.",
    "security": "Look for ways in which the change could be abused.",
}


def install() -> None:
    # A person plays every role, so that the examples run with no key and no network.
    _add(Agent(id="person", name="A person", agent_type=Agent.Type.HUMAN, takes_tasks=False))
    for role_id, instructions in INSTRUCTIONS.items():
        name = role_id.capitalize()
        _add(Role(id=role_id, name=name, assigned_agent_id="person", instructions=instructions))
    _add(Role(id="example-support", name="Support", assigned_agent_id="person"))
    # No such name can exist, so a reply goes nowhere until someone enters a real address.
    desk = "https://help-desk.invalid/api"
    _add(Connection(id="example-help-desk", name="Example help desk", base_url=desk))
    board = Council(
        id="review-board", name="Review board", leader_role_id="reviewer", strategy="vote"
    )
    _add(board, [Role.objects.get(pk=pk) for pk in ("developer", "reviewer", "security")])
    # Last first, as the list shows the newest at the top.
    for path in sorted(Path(__file__).parent.glob("*.yaml"), reverse=True):
        create_pipeline(None, read_graph(path.read_bytes()))


def _add(record: Referable, members: list[Role] | None = None) -> None:
    if not type(record)._default_manager.filter(pk=record.pk).exists():
        save_record(None, record, members)
