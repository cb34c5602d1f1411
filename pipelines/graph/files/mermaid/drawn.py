"""Reading a chart that a person drew."""

import re
from collections import defaultdict

from ...checks import quote
from ...endings import MAX_OUTCOMES
from ...errors import InvalidInputError
from ...kinds import Condition
from ...step_types import Shape
from . import labels
from .building import Builder, Ids, Route
from .loops import loops_in
from .parsing import Link, Node

DEFAULT_ROUNDS = 3


def read_drawn(builder: Builder, ids: Ids) -> None:
    """Only diamonds, labels and last boxes mean anything."""
    loops = loops_in(builder.chart.nodes, builder.links)
    arrivals: dict[str, list[Link]] = defaultdict(list)
    for link in builder.chart.links:
        arrivals[link.target].append(link)
    unfinished = []
    for key, node in builder.chart.nodes.items():
        step, links = builder.steps[key], builder.links[key]
        if not links and arrivals[key] and _is_terminal(node):
            step["step_type"] = "terminal_fail" if labels.is_bad_ending(node.label) else "terminal"
            continue
        count = len(builder.edges)
        _read_step(builder, key, node, loops)
        if len(builder.edges) == count:
            unfinished.append(key)
    if unfinished:
        end = ids.new("done")
        builder.steps[f" {end}"] = {"id": end, "name": "Done", "step_type": "terminal"}
        for key in unfinished:
            builder.connect(Link(key, f" {end}"), Route(Condition.ON_PASS))
            builder.remarks["A terminal was added after"].append(builder.name(key))


def _read_step(builder: Builder, key: str, node: Node, loops: dict[Link, bool]) -> None:
    step, links = builder.steps[key], builder.links[key]
    if back := _loop_to_revise(node, links, loops):
        builder.revise(back, DEFAULT_ROUNDS)
        opening = f"These go back when they fail, at most {DEFAULT_ROUNDS} times"
        builder.remarks[opening].append(builder.name(key))
        links = [link for link in links if link != back]
    routes = _routes(builder, links, is_gate=bool(back))
    outcomes = [*dict.fromkeys(route.when for route in routes if route.when)]
    if len(outcomes) > MAX_OUTCOMES:
        raise InvalidInputError(f"{builder.name(key)} has over {MAX_OUTCOMES} labelled arrows")
    is_gate = back or (node.shape is Shape.DIAMOND and not outcomes)
    step["step_type"] = "gate" if is_gate else "agent"
    if outcomes:
        step["config"]["outcomes"] = outcomes
    if not re.search(r"\{[{%]", node.label):  # which would be read as a template
        step["config"]["criteria" if is_gate else "prompt"] = node.label
    for link, route in zip(links, routes, strict=True):
        builder.connect(link, route)
        if link in loops and link.source != link.target:
            opening = "Redraw these loops, as only a gate can go back, and only when it fails"
            builder.remarks[opening].append(builder.arrow(link))
    if len(set(routes)) < len(routes):
        opening = "A run follows only one arrow. To run them side by side, add a fork after"
        builder.remarks[opening].append(builder.name(key))


def _routes(builder: Builder, links: list[Link], *, is_gate: bool) -> list[Route]:
    conditions = {link.label: labels.condition_of(link.label) for link in links if link.label}
    others = [label for label, condition in conditions.items() if condition is None]
    verdicts = set(conditions.values()) - {None} | ({Condition.ON_FAIL} if is_gate else set())
    # With one way on beside a failure, or none, a label only describes and chooses nothing.
    ways_on = {link.label for link in links if conditions.get(link.label) is not Condition.ON_FAIL}
    if others and not is_gate and (len(ways_on) > 1 or any(map(labels.is_no, conditions))):
        return _outcome_routes(builder, links, conditions)
    builder.remarks["These labels choose nothing, and were left out"] += map(quote, others)
    # A plain arrow means "and then", which nobody draws for a step that has failed.
    rest = Condition.ON_FAIL if verdicts == {Condition.ON_PASS} else Condition.ON_PASS
    return [Route(conditions.get(link.label) or rest) for link in links]


def _outcome_routes(
    builder: Builder, links: list[Link], conditions: dict[str, Condition | None]
) -> list[Route]:
    ids, routes = Ids(), {}
    for label in dict.fromkeys(link.label for link in links):
        if conditions.get(label) is Condition.ON_FAIL and not labels.is_no(label):
            routes[label] = Route(Condition.ON_FAIL)
            continue
        stem = labels.as_id(label).lower()
        routes[label] = Route(Condition.ON_PASS, ids.new(stem or ("outcome" if label else "other")))
        if label and not stem:
            opening = "An outcome is named in Latin letters, so these were renamed"
            builder.remarks[opening].append(f"{quote(label)} to '{routes[label].when}'")
    return [routes[link.label] for link in links]


def _is_terminal(node: Node) -> bool:
    return node.shape is Shape.STADIUM or labels.is_ending(node.label)


def _loop_to_revise(node: Node, links: list[Link], loops: dict[Link, bool]) -> Link | None:
    """The arrow back that a step takes when it fails, if it has only one other way to go."""
    backs = [link for link in links if link in loops]
    if len(backs) != 1 or not loops[backs[0]]:
        return None
    condition = labels.condition_of(backs[0].label)
    onward = [labels.condition_of(link.label) for link in links if link != backs[0]]
    ways_on = [each for each in onward if each is not Condition.ON_FAIL]
    if condition is Condition.ON_FAIL:
        return backs[0] if len(ways_on) <= 1 else None
    # Whatever its words, one way on and one way back is a verdict. "No" as the way on is not.
    is_choice = node.shape is Shape.DIAMOND or any(link.label for link in links)
    return backs[0] if condition is None and is_choice and len(ways_on) == 1 else None
