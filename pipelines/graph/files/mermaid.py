"""A pipeline as a Mermaid flowchart."""

import re

from ..graph import Graph
from ..kinds import Condition
from ..model import Edge
from ..step_types import Shape

_SHAPES = {
    Shape.RECTANGLE: '["{}"]',
    Shape.DIAMOND: '{{"{}"}}',
    Shape.SUBROUTINE: '[["{}"]]',
    Shape.HEXAGON: '{{{{"{}"}}}}',
    Shape.PARALLELOGRAM: '[/"{}"/]',
    Shape.STADIUM: '(["{}"])',
    Shape.FLAG: '>"{}"]',
}
# Even inside quotes Mermaid reads HTML, Markdown, maths, icons and `direction LR`.
_NOT_PLAIN = re.compile(r"[^\w ,.?'/()-]|_|^-|(?<=\d)[.)](?= )|(?<=direction) |(?<=www)\.")


def write_mermaid(graph: Graph) -> str:
    lines = ["flowchart LR"]
    for step in graph.ordered_steps():
        lines.append(_node(step.id) + _SHAPES[step.declaration.shape].format(_plain(step.name)))
    for step in graph.ordered_steps():
        edges = graph.outgoing(step.id)
        for number, edge in enumerate(edges, start=1):
            arrow = _arrow(edge, number if len(edges) > 1 else None)
            lines.append(f"{_node(step.id)} {arrow} {_node(edge.target_step_id)}")
        if (revise := step.revise) and revise.step in graph.steps:
            label = f"revise, up to {revise.rounds} round{'s' * (revise.rounds > 1)}"
            lines.append(f'{_node(step.id)} -.->|"{label}"| {_node(revise.step)}')
    return "\n    ".join(lines) + "\n"


def _plain(text: str) -> str:
    return _NOT_PLAIN.sub(lambda found: f"#{ord(found[0])};", " ".join(text.split()))


def _node(step_id: str) -> str:
    """The prefix keeps ids such as `end` from being keywords, and `--` would start an arrow."""
    return "s_" + step_id.replace("_", "__").replace("-", "_0")


def _arrow(edge: Edge, number: int | None) -> str:
    if edge.condition is Condition.ALWAYS and number is None and edge.when is None:
        return "-->"
    line = "-->" if edge.condition.matches(passed=True) else "-.->"
    label = _plain(edge.when) if edge.when else edge.condition.replace("_", " ")
    return f'{line}|"{label}"|' if number is None else f'{line}|"({number}) {label}"|'
