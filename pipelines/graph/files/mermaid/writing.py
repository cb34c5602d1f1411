"""A pipeline as a Mermaid flowchart."""

import re
from collections.abc import Iterator

from ...annotations import in_id_order
from ...graph import Graph
from ...kinds import Condition
from ...limits import MAX_ID_LENGTH
from ...model import Edge
from ...step_types import STEP_TYPES, Shape

NOTE_CLASS = "note"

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
    if graph.format > 1:
        lines += _types_and_annotations(graph)
    return "\n    ".join(lines) + "\n"


def type_with_shape(shape: Shape) -> str:
    """The type that a shape stands for, unless the node has a class that names another."""
    return next(name for name, declared in STEP_TYPES.items() if declared.shape is shape)


def step_id_of(node_id: str, prefix: str = "s") -> str | None:
    """The id that was written as this node's, if it is one of ours."""
    if not re.fullmatch(rf"{prefix}_(?:[A-Za-z0-9]|__|_0){{1,{MAX_ID_LENGTH}}}", node_id):
        return None
    return re.sub("__|_0", lambda found: "_" if found[0] == "__" else "-", node_id[2:])


def _types_and_annotations(graph: Graph) -> Iterator[str]:
    for step in graph.ordered_steps():
        if step.step_type != type_with_shape(step.declaration.shape):
            yield f"class {_node(step.id)} {step.step_type}"
    for group in in_id_order(graph.groups):
        yield f'subgraph {_node(group.id, "g")}["{_plain(group.name)}"]'
        yield from (f"    {_node(each)}" for each in graph.in_order(group.step_ids))
        yield "end"
    for note in in_id_order(graph.notes):
        if text := _plain(note.text):
            yield f'{_node(note.id, "n")}("{text}"):::{NOTE_CLASS}'


def _plain(text: str) -> str:
    return _NOT_PLAIN.sub(lambda found: f"#{ord(found[0])};", " ".join(text.split()))


def _node(step_id: str, prefix: str = "s") -> str:
    """The prefix keeps ids such as `end` from being keywords, and `--` would start an arrow."""
    return f"{prefix}_" + step_id.replace("_", "__").replace("-", "_0")


def _arrow(edge: Edge, number: int | None) -> str:
    if edge.condition is Condition.ALWAYS and number is None and edge.when is None:
        return "-->"
    line = "-->" if edge.condition.matches(passed=True) else "-.->"
    label = _plain(edge.when) if edge.when else edge.condition.replace("_", " ")
    return f'{line}|"{label}"|' if number is None else f'{line}|"({number}) {label}"|'
