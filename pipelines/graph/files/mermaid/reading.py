"""A flowchart as a pipeline. A chart names no agents, so it mostly becomes a draft to finish."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ...checks import ID_PATTERN, quote
from ...endings import MAX_OUTCOMES, MAX_ROUNDS
from ...errors import Document, InvalidInputError
from ...formats import LATEST_FORMAT
from ...kinds import FORK, JOIN, Condition
from ...limits import MAX_DESCRIPTION_LENGTH, MAX_NAME_LENGTH, Limits
from ...step_types import STEP_TYPES, Shape
from . import labels
from .finding import Chart
from .loops import loops_in
from .parsing import Flowchart, Link, Node, parse_flowchart
from .subgraphs import link_through_subgraphs
from .writing import NOTE_CLASS, step_id_of, type_with_shape

DEFAULT_ROUNDS = 3
_MAX_LISTED = 10
_REVISE = re.compile(r"revise, up to (\d\d?) rounds?")
_EDGE_NUMBER = re.compile(r"^\(\d+\) ")
_CONDITIONS = {each.replace("_", " "): each for each in Condition}


class _Route(NamedTuple):
    condition: Condition
    when: str | None = None


class _Ids:
    """Gives out ids, with a number after one that is taken."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(taken)
        self.counts: Counter[str] = Counter()

    def new(self, stem: str) -> str:
        candidate = stem
        while candidate in self.taken:
            self.counts[stem] += 1
            candidate = f"{stem}-{self.counts[stem] + 1}"
        self.taken.add(candidate)
        return candidate


def read_mermaid(chart: Chart, limits: Limits) -> tuple[Document, list[str]]:
    """A document, and sentences that say what was left out or guessed."""
    flowchart = parse_flowchart(chart, limits)
    reader = _Reader(flowchart)
    if chart.others:
        reader.remarks["Only the first flowchart was read. Other diagrams"].append(
            f"{chart.others}"
        )
    if flowchart.ignored:
        reader.remarks["Left out"] += sorted(flowchart.ignored)
    reader.remarks |= link_through_subgraphs(flowchart, limits)
    if not flowchart.nodes:
        raise InvalidInputError("this Mermaid flowchart has no nodes")
    document = reader.read()
    return document, [_sentence(*each) for each in reader.remarks.items() if each[1]]


def _sentence(opening: str, items: list[str]) -> str:
    more = f" and {len(items) - _MAX_LISTED:,} more" if len(items) > _MAX_LISTED else ""
    return f"{opening}: {', '.join(items[:_MAX_LISTED])}{more}."


class _Reader:
    def __init__(self, chart: Flowchart) -> None:
        self.chart = chart
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self.steps: dict[str, Document] = {}
        self.edges: dict[tuple[str, str, _Route], None] = {}
        self.links: dict[str, list[Link]] = defaultdict(list)

    def read(self) -> Document:
        chart = self.chart
        notes = self.take_notes()
        is_exported = all(map(step_id_of, chart.nodes))
        if not is_exported:
            self.drop_start()
        for link in dict.fromkeys(chart.links):
            self.links[link.source].append(link)
        ids = _Ids(filter(ID_PATTERN.fullmatch, chart.nodes))
        for key, node in chart.nodes.items():
            step_id = step_id_of(key) if is_exported else key if ID_PATTERN.fullmatch(key) else None
            self.steps[key] = {
                "id": step_id or ids.new(labels.as_id(key) or "step"),
                "name": node.label[:MAX_NAME_LENGTH],
                "config": {},
            }
            if len(node.label) > MAX_NAME_LENGTH:
                self.remarks["These names were shortened"].append(quote(node.label))
        if is_exported:
            self.read_exported()
        else:
            self.read_drawn(ids)
        return {
            "format": LATEST_FORMAT,
            "name": chart.title[:MAX_NAME_LENGTH],
            "description": chart.description[:MAX_DESCRIPTION_LENGTH],
            "steps": list(self.steps.values()),
            "edges": [
                {
                    "source_step_id": self.steps[source]["id"],
                    "target_step_id": self.steps[target]["id"],
                    "condition": route.condition.value,
                    "when": route.when,
                }
                for source, target, route in self.edges
            ],
            "notes": notes,
            "groups": self.groups(),
        }

    def take_notes(self) -> list[Document]:
        linked = {end for link in self.chart.links for end in (link.source, link.target)}
        nodes = self.chart.nodes
        keys = [key for key in nodes if NOTE_CLASS in nodes[key].classes and key not in linked]
        return [{"text": nodes.pop(key).label} for key in keys]

    def drop_start(self) -> None:
        """A run starts at the step that nothing leads to, so it needs no box that says so."""
        chart = self.chart
        sources = Counter(link.source for link in chart.links)
        targets = Counter(link.target for link in chart.links)
        for link in chart.links:
            is_alone = sources[link.source] == 1 and not targets[link.source] and not link.label
            if is_alone and labels.is_start(chart.nodes[link.source].label):
                label = chart.nodes.pop(link.source).label
                self.remarks["Left out, as a run starts at its first step"].append(quote(label))
                chart.links.remove(link)
                # It stays first, so that a loop back to it is seen as one.
                chart.nodes = {link.target: chart.nodes[link.target], **chart.nodes}
                return

    def read_exported(self) -> None:
        """Gateline's own chart, whose shapes and labels say exactly what they stand for."""
        for key, node in self.chart.nodes.items():
            step = self.steps[key]
            named = (each for each in node.classes if each in STEP_TYPES)
            step["step_type"] = next(named, type_with_shape(node.shape))
            settings = {setting.key for setting in STEP_TYPES[step["step_type"]].settings}
            outcomes = _Ids()
            for link in self.links[key]:
                label = _EDGE_NUMBER.sub("", link.label) or "always"
                if (revise := _REVISE.fullmatch(label)) and "revise" in settings:
                    self.revise(link, max(1, min(int(revise[1]), MAX_ROUNDS)))
                elif label in _CONDITIONS:
                    self.connect(link, _Route(_CONDITIONS[label]))
                else:
                    outcome = (
                        label
                        if ID_PATTERN.fullmatch(label)
                        else outcomes.new(labels.as_id(label) or "outcome")
                    )
                    self.connect(link, _Route(Condition.ON_PASS, outcome))
                    if "outcomes" in settings and outcome not in step["config"].get("outcomes", ()):
                        step["config"].setdefault("outcomes", []).append(outcome)
        self.pair_forks()
        self.remarks["A chart does not hold"].append("prompts, other settings, or who does a step")

    def pair_forks(self) -> None:
        """A fork's join is the first join below it that no inner fork has."""
        for key, step in self.steps.items():
            depth, at = 1, key
            seen = {key}
            while step["step_type"] == FORK and self.links[at]:
                if (at := self.links[at][0].target) in seen:
                    break
                seen.add(at)
                depth += {FORK: 1, JOIN: -1}.get(self.steps[at]["step_type"], 0)
                if not depth:
                    step["config"]["join"] = self.steps[at]["id"]
                    break

    def read_drawn(self, ids: _Ids) -> None:
        """A chart that a person drew, in which only diamonds, labels and ends mean anything."""
        loops = loops_in(self.chart.nodes, self.links)
        arrivals: dict[str, list[Link]] = defaultdict(list)
        for link in self.chart.links:
            arrivals[link.target].append(link)
        unfinished = []
        for key, node in self.chart.nodes.items():
            step, links = self.steps[key], self.links[key]
            if not links and arrivals[key] and _is_terminal(node):
                step["step_type"] = (
                    "terminal_fail" if labels.is_bad_ending(node.label) else "terminal"
                )
                continue
            count = len(self.edges)
            self.read_step(key, node, loops)
            if len(self.edges) == count:
                unfinished.append(key)
        if unfinished:
            end = ids.new("done")
            self.steps[f" {end}"] = {"id": end, "name": "Done", "step_type": "terminal"}
            for key in unfinished:
                self.connect(Link(key, f" {end}"), _Route(Condition.ON_PASS))
                self.remarks["A terminal was added after"].append(self.name(key))

    def read_step(self, key: str, node: Node, loops: dict[Link, bool]) -> None:
        step, links = self.steps[key], self.links[key]
        if back := _loop_to_revise(node, links, loops):
            self.revise(back, DEFAULT_ROUNDS)
            opening = f"These go back when they fail, at most {DEFAULT_ROUNDS} times"
            self.remarks[opening].append(self.name(key))
            links = [link for link in links if link != back]
        routes = self.routes(node, links, is_gate=bool(back))
        outcomes = [*dict.fromkeys(route.when for route in routes if route.when)]
        if len(outcomes) > MAX_OUTCOMES:
            raise InvalidInputError(f"{self.name(key)} has over {MAX_OUTCOMES} labelled arrows")
        is_gate = back or (node.shape is Shape.DIAMOND and not outcomes)
        step["step_type"] = "gate" if is_gate else "agent"
        if outcomes:
            step["config"]["outcomes"] = outcomes
        if not re.search(r"\{[{%]", node.label):  # which would be read as a template
            step["config"]["criteria" if is_gate else "prompt"] = node.label
        # The first edge that matches is followed, so one that matches more goes further down.
        for link, route in sorted(
            zip(links, routes, strict=True), key=lambda each: _breadth(each[1])
        ):
            self.connect(link, route)
            if link in loops and link.source != link.target:
                opening = "Redraw these loops, as only a gate can go back, and only when it fails"
                self.remarks[opening].append(self.arrow(link))
        if len(set(routes)) < len(routes):
            opening = "A run follows only one arrow. To run them side by side, add a fork after"
            self.remarks[opening].append(self.name(key))

    def routes(self, node: Node, links: list[Link], *, is_gate: bool) -> list[_Route]:
        conditions = {link.label: labels.condition_of(link.label) for link in links if link.label}
        others = [label for label, condition in conditions.items() if condition is None]
        verdicts = set(conditions.values()) - {None} | ({Condition.ON_FAIL} if is_gate else set())
        # With one way on beside a failure, or none, a label only describes and chooses nothing.
        ways_on = {
            link.label for link in links if conditions.get(link.label) is not Condition.ON_FAIL
        }
        if others and not is_gate and (len(ways_on) > 1 or any(map(labels.is_no, conditions))):
            return self.outcome_routes(links, conditions)
        self.remarks["These labels choose nothing, and were left out"] += map(quote, others)
        rest = Condition.ALWAYS
        if len(verdicts) == 1:
            rest = Condition.ON_PASS if Condition.ON_FAIL in verdicts else Condition.ON_FAIL
        elif not verdicts and node.shape is Shape.DIAMOND and len(links) == 1:
            rest = Condition.ON_PASS
        return [_Route(conditions.get(link.label) or rest) for link in links]

    def outcome_routes(
        self, links: list[Link], conditions: dict[str, Condition | None]
    ) -> list[_Route]:
        ids, routes = _Ids(), {}
        for label in dict.fromkeys(link.label for link in links):
            if conditions.get(label) is Condition.ON_FAIL and not labels.is_no(label):
                routes[label] = _Route(Condition.ON_FAIL)
                continue
            stem = labels.as_id(label).lower()
            routes[label] = _Route(
                Condition.ON_PASS, ids.new(stem or ("outcome" if label else "other"))
            )
            if label and not stem:
                opening = "An outcome is named in Latin letters, so these were renamed"
                self.remarks[opening].append(f"{quote(label)} to '{routes[label].when}'")
        return [routes[link.label] for link in links]

    def revise(self, link: Link, rounds: int) -> None:
        revise = {"step": self.steps[link.target]["id"], "rounds": rounds}
        self.steps[link.source]["config"]["revise"] = revise

    def connect(self, link: Link, route: _Route) -> None:
        if link.source == link.target:
            self.remarks["Left out, as an edge joins two steps"].append(self.arrow(link))
        else:
            self.edges[link.source, link.target, route] = None

    def groups(self) -> list[Document]:
        members: dict[str, list[str]] = defaultdict(list)
        for key, node in self.chart.nodes.items():
            if node.subgraph:
                members[node.subgraph].append(self.steps[key]["id"])
        ids, groups = _Ids(), []
        for key, subgraph in self.chart.subgraphs.items():
            if members[key]:
                group_id = ids.new(step_id_of(key, "g") or labels.as_id(key) or "group")
                name = subgraph.title[:MAX_NAME_LENGTH]
                groups.append({"id": group_id, "name": name, "step_ids": members[key]})
            else:
                self.remarks["Left out, as a group needs steps of its own"].append(
                    quote(subgraph.title)
                )
            if subgraph.parent and members[key] and members[subgraph.parent]:
                self.remarks["Groups do not nest, so these stand alone"].append(
                    quote(subgraph.title)
                )
        return groups

    def name(self, key: str) -> str:
        return quote(self.steps[key]["name"])

    def arrow(self, link: Link) -> str:
        return f"{self.name(link.source)} to {self.name(link.target)}"


def _is_terminal(node: Node) -> bool:
    return node.shape is Shape.STADIUM or labels.is_ending(node.label)


def _breadth(route: _Route) -> int:
    return route.condition is Condition.ALWAYS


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
