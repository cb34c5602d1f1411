"""A flowchart as a pipeline. A chart names no agents, so it mostly becomes a draft to finish."""

from collections import Counter, defaultdict

from ...checks import ID_PATTERN, quote
from ...errors import Document, InvalidInputError
from ...formats import LATEST_FORMAT
from ...limits import MAX_DESCRIPTION_LENGTH, MAX_NAME_LENGTH, Limits
from . import labels
from .building import Builder, Ids
from .drawn import read_drawn
from .exported import read_exported
from .finding import Chart
from .parsing import parse_flowchart
from .subgraphs import link_through_subgraphs
from .writing import NOTE_CLASS, step_id_of

_MAX_LISTED = 10


def read_mermaid(chart: Chart, limits: Limits) -> tuple[Document, list[str]]:
    """A document, and sentences that say what was left out or guessed."""
    flowchart = parse_flowchart(chart, limits)
    builder = Builder(flowchart)
    if chart.others:
        builder.remarks["Only the first flowchart was read. Other diagrams"].append(
            f"{chart.others}"
        )
    if flowchart.ignored:
        builder.remarks["Left out"] += sorted(flowchart.ignored)
    builder.remarks |= link_through_subgraphs(flowchart, limits)
    if not flowchart.nodes:
        raise InvalidInputError("this Mermaid flowchart has no nodes")
    document = _read(builder)
    return document, [_sentence(*each) for each in builder.remarks.items() if each[1]]


def _sentence(opening: str, items: list[str]) -> str:
    more = f" and {len(items) - _MAX_LISTED:,} more" if len(items) > _MAX_LISTED else ""
    return f"{opening}: {', '.join(items[:_MAX_LISTED])}{more}."


def _read(builder: Builder) -> Document:
    chart = builder.chart
    notes = _take_notes(builder)
    is_exported = all(map(step_id_of, chart.nodes))
    if not is_exported:
        _drop_start(builder)
    for link in dict.fromkeys(chart.links):
        builder.links[link.source].append(link)
    ids = Ids(filter(ID_PATTERN.fullmatch, chart.nodes))
    for key, node in chart.nodes.items():
        step_id = step_id_of(key) if is_exported else key if ID_PATTERN.fullmatch(key) else None
        builder.steps[key] = {
            "id": step_id or ids.new(labels.as_id(key) or "step"),
            "name": node.label[:MAX_NAME_LENGTH],
            "config": {},
        }
        if len(node.label) > MAX_NAME_LENGTH:
            builder.remarks["These names were shortened"].append(quote(node.label))
    if is_exported:
        read_exported(builder)
    else:
        read_drawn(builder, ids)
    return {
        "format": LATEST_FORMAT,
        "name": chart.title[:MAX_NAME_LENGTH],
        "description": chart.description[:MAX_DESCRIPTION_LENGTH],
        "steps": list(builder.steps.values()),
        "edges": [
            {
                "source_step_id": builder.steps[source]["id"],
                "target_step_id": builder.steps[target]["id"],
                "condition": route.condition.value,
                "when": route.when,
            }
            for source, target, route in builder.edges
        ],
        "notes": notes,
        "groups": _groups(builder),
    }


def _take_notes(builder: Builder) -> list[Document]:
    linked = {end for link in builder.chart.links for end in (link.source, link.target)}
    nodes = builder.chart.nodes
    keys = [key for key in nodes if NOTE_CLASS in nodes[key].classes and key not in linked]
    return [{"text": nodes.pop(key).label} for key in keys]


def _drop_start(builder: Builder) -> None:
    """A run starts at the step that nothing leads to, so it needs no box that says so."""
    chart = builder.chart
    sources = Counter(link.source for link in chart.links)
    targets = Counter(link.target for link in chart.links)
    for link in chart.links:
        is_alone = sources[link.source] == 1 and not targets[link.source] and not link.label
        if is_alone and labels.is_start(chart.nodes[link.source].label):
            label = chart.nodes.pop(link.source).label
            builder.remarks["Left out, as a run starts at its first step"].append(quote(label))
            chart.links.remove(link)
            # It stays first, so that a loop back to it is seen as one.
            chart.nodes = {link.target: chart.nodes[link.target], **chart.nodes}
            return


def _groups(builder: Builder) -> list[Document]:
    members: dict[str, list[str]] = defaultdict(list)
    for key, node in builder.chart.nodes.items():
        if node.subgraph:
            members[node.subgraph].append(builder.steps[key]["id"])
    ids, groups = Ids(), []
    for key, subgraph in builder.chart.subgraphs.items():
        if members[key]:
            group_id = ids.new(step_id_of(key, "g") or labels.as_id(key) or "group")
            name = subgraph.title[:MAX_NAME_LENGTH]
            groups.append({"id": group_id, "name": name, "step_ids": members[key]})
        else:
            builder.remarks["Left out, as a group needs steps of its own"].append(
                quote(subgraph.title)
            )
        if subgraph.parent and members[key] and members[subgraph.parent]:
            builder.remarks["Groups do not nest, so these stand alone"].append(
                quote(subgraph.title)
            )
    return groups
