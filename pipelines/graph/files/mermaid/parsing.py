"""The syntax of a flowchart: its nodes, links and subgraphs, with no meaning given to them yet."""

import html
import re
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from ...checks import quote
from ...errors import InvalidInputError
from ...limits import MAX_NOTE_LENGTH, MAX_VALUES, Limits
from ...step_types import Shape
from ..bounds import at_line
from .finding import Chart

_MAX_LABEL = 5_000
# A note that Gateline wrote may have an entity for each of its characters.
_MAX_QUOTED = 10 * MAX_NOTE_LENGTH
# Longest opening first. Round shapes all count as a stadium, and the rest as a rectangle.
_BRACKETS = {
    "(((": (r"\)\)\)", Shape.STADIUM),
    "((": (r"\)\)", Shape.STADIUM),
    "([": (r"\]\)", Shape.STADIUM),
    "[[": (r"\]\]", Shape.SUBROUTINE),
    "[(": (r"\)\]", Shape.RECTANGLE),
    "[/": (r"[/\\]\]", Shape.PARALLELOGRAM),
    "[\\": (r"[/\\]\]", Shape.PARALLELOGRAM),
    "{{": (r"\}\}", Shape.HEXAGON),
    "[": (r"\]", Shape.RECTANGLE),
    "(": (r"\)", Shape.RECTANGLE),
    "{": (r"\}", Shape.DIAMOND),
    ">": (r"\]", Shape.FLAG),
}
_QUOTED = rf'"[^"]{{0,{_MAX_QUOTED}}}+"'
# A label may go on in the next line, unless that is empty or has a node of its own.
_CONTINUED = r"\n(?![ \t]*+\n|[^\n\[\]]{0,200}+\[)"
_SHAPES = [
    (
        re.compile(
            rf"[ \t]*+{re.escape(opening)}"
            rf"((?:{_QUOTED}|(?!{closing}|-->).|{_CONTINUED}){{0,{_MAX_LABEL}}}+){closing}"
        ),
        shape,
    )
    for opening, (closing, shape) in _BRACKETS.items()
]
_NAMED_SHAPES = {
    **dict.fromkeys(("diam", "diamond", "decision", "question"), Shape.DIAMOND),
    **dict.fromkeys(
        ("stadium", "pill", "terminal", "circle", "circ", "sm-circ", "small-circle", "start"),
        Shape.STADIUM,
    ),
    **dict.fromkeys(
        ("dbl-circ", "double-circle", "fr-circ", "framed-circle", "stop"), Shape.STADIUM
    ),
}
_ID = r"(?:[^\s\[\](){}<>|&;:,\"@=~%.-]|-(?![-.>])|\.(?!-)|=(?!=)|:(?!::)|&(?=\w)|%(?!%))++"
_NODE_ID = re.compile(rf"[ \t]*+({_ID})")
_OPENS_SHAPE = re.compile(r"[ \t]*+[\[({>]")
_ATTRIBUTES = re.compile(rf'@\{{((?:{_QUOTED}|[^}}"]){{0,{_MAX_LABEL}}}+)\}}')
_ATTRIBUTE = re.compile(rf"\b(\w++)\s*+:\s*+({_QUOTED}|'[^']*+'|[^,\n]*+)")
_CLASS = re.compile(rf"[ \t]*+:::({_ID})")
_AND = re.compile(r"[ \t]*+&")
_LINE = r"(?:-{2,}+[>xo]|-{3,}+|={2,}+[>xo]|={3,}+|-?\.++-[>xo]?)"
_LINK = re.compile(
    rf"\s*+(?:(?P<id>\w++)@)?(?P<start>[<xo])?(?:(?P<line>{_LINE}|~{{3,}}+)"
    rf"|(?:--|==|-\.)(?P<text>(?:{_QUOTED}|(?!--|==+[>=]|-?\.{{1,9}}-).){{0,{_MAX_LABEL}}}+)(?P<end>{_LINE}))"
    rf"(?:[ \t]*+\|(?P<piped>(?:{_QUOTED}|[^|]){{0,{_MAX_LABEL}}}+)\|)?\s*+"
)
_BLANK = re.compile(r"(?:[\s;]++|%%\{(?:(?!\}%%|%%\{)[\s\S]){0,5000}+\}%%|%%.*+)*+")
_END_OF_STATEMENT = re.compile(r"[ \t]*+(?:[;\n]|(?=%%)|\Z)")
_KEYWORD = re.compile(
    rf"(?P<end>end)(?=[\s;]|\Z)|subgraph(?=\s)(?P<subgraph>(?:{_QUOTED}|(?!%%)[^\n;])*+)"
    r"|class[ \t]++(?P<members>[^\s,]++(?:[ ]*+,[ ]*+[^\s,]++)*+)[ \t]++(?P<class>\w[^\n;]*+)"
    rf"|(?P<look>classDef|style|linkStyle|click)[ \t]++(?=\w)(?:{_QUOTED}|[^\n;]|;(?= ?[\w-]++:))*+"
    r"|direction[ \t]++\w\w|accDescr[ ]*+\{(?P<long>[^}]*+)\}"
    r"|(?P<about>accTitle|accDescr)[ ]*+:(?P<words>.*+)"
)
_TITLED = re.compile(r"([^\[\"]*+)\[(.*)\]", re.DOTALL)
_BREAK = re.compile(r"</?(?:br|p|div|li|hr)\b[^<>]*+>|\\n", re.IGNORECASE)
_MARKUP = re.compile(
    r"</?(?:b|i|u|a|em|strong|span|small|big|font|code|center|su[bp]|img|ul|ol|h\d)\b[^<>]*+>"
    r"|\bfa[bklrs]?:fa-[\w-]++",
    re.IGNORECASE,
)
_EMPHASIS = re.compile(r"\*++|(?<!\w)_++|_++(?!\w)")
_ENTITY = re.compile(r"&?#(\d{1,7}|x[0-9a-f]{1,6});|[&#]([a-z]\w{1,30});", re.IGNORECASE)


@dataclass
class Node:
    """A box. `subgraph` is the innermost that it is in."""

    label: str
    shape: Shape = Shape.RECTANGLE
    classes: list[str] = field(default_factory=list)
    subgraph: str | None = None


class Link(NamedTuple):
    """An arrow or line, by the ids of its ends."""

    source: str
    target: str
    label: str = ""


class Subgraph(NamedTuple):
    """A frame, within `parent`."""

    title: str
    parent: str | None


@dataclass
class Flowchart:
    """All that a chart says. `ignored` names the kinds of thing in it that are only looks."""

    title: str
    description: str = ""
    nodes: dict[str, Node] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    subgraphs: dict[str, Subgraph] = field(default_factory=dict)
    ignored: set[str] = field(default_factory=set)


def parse_flowchart(chart: Chart, limits: Limits) -> Flowchart:
    """Raises InvalidInputError, with the line."""
    return _Parser(chart, limits).parse()


def plain_text(label: str) -> str:
    """A label as it is shown: on one line, without quotes, markup or entities."""
    label = label.strip()
    if len(label) > 1 and label[0] == label[-1] == '"':
        label = label[1:-1]
    if len(label) > 1 and label[0] == label[-1] == "`":
        label = _EMPHASIS.sub("", label[1:-1])
    label = _MARKUP.sub("", _BREAK.sub(" ", label))
    label = _ENTITY.sub(lambda e: html.unescape(f"&#{e[1]};" if e[1] else f"&{e[2]};"), label)
    return " ".join(label.split())


class _Parser:
    def __init__(self, chart: Chart, limits: Limits) -> None:
        self.text, self.first_line, self.limits = chart.text, chart.line, limits
        self.position = self.tokens = 0
        self.chart = Flowchart(chart.title)
        self.open: list[tuple[str, list[str]]] = []
        self.link_ids: set[str] = set()

    def parse(self) -> Flowchart:
        while self.take(_BLANK) and self.position < len(self.text):
            if keyword := self.take(_KEYWORD):
                self.obey(keyword)
            else:
                self.chain()
        if self.open:
            raise self.error(f"the subgraph {quote(self.open[-1][0])} has no 'end'")
        return self.chart

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.position):
            self.position = found.end()
            self.tokens += 1
            self.check_count(self.tokens, MAX_VALUES, "words")
        return found

    def obey(self, keyword: re.Match[str]) -> None:
        if keyword["subgraph"] is not None:
            self.open_subgraph(keyword["subgraph"].strip())
        elif keyword["end"]:
            if not self.open:
                raise self.error("this 'end' closes no subgraph; write a node as 'End'")
            # As in Mermaid, a node belongs to the first subgraph to close that mentions it.
            subgraph_id, members = self.open.pop()
            for node in map(self.chart.nodes.__getitem__, members):
                node.subgraph = node.subgraph or subgraph_id
        elif keyword["members"]:
            for member in keyword["members"].split(","):
                if member.strip() in self.chart.nodes:
                    self.chart.nodes[member.strip()].classes.append(keyword["class"].strip())
        elif keyword["look"]:
            self.chart.ignored.add("click actions" if keyword["look"] == "click" else "styles")
        elif keyword["about"] == "accTitle":
            self.chart.title = self.chart.title or keyword["words"].strip()
        elif words := keyword["words"] or keyword["long"]:
            self.chart.description = " ".join(words.split())

    def open_subgraph(self, heading: str) -> None:
        titled = _TITLED.match(heading)
        subgraph_id, title = (titled[1].strip(), titled[2]) if titled else (heading, heading)
        subgraph_id = subgraph_id or f"group {len(self.chart.subgraphs) + 1}"
        if any(subgraph_id == each for each, _ in self.open):
            raise self.error(f"the subgraph {quote(subgraph_id)} is within itself")
        parent = self.open[-1][0] if self.open else None
        self.chart.subgraphs.setdefault(subgraph_id, Subgraph(plain_text(title), parent))
        self.open.append((subgraph_id, []))
        self.check_count(len(self.open), self.limits.max_nesting, "levels of subgraphs")
        self.check_count(len(self.chart.subgraphs), self.limits.max_steps, "subgraphs")

    def chain(self) -> None:
        sources = self.nodes()
        while link := self.take(_LINK):
            targets = self.nodes()
            self.link_ids.add(link["id"] or "")
            if "~" in (link["line"] or ""):
                self.chart.ignored.add("invisible links")
            else:
                count = len(self.chart.links) + len(sources) * len(targets)
                self.check_count(count, self.limits.max_edges, "links")
                label = plain_text(link["piped"] or link["text"] or "")
                self.chart.links += [Link(*ends, label) for ends in product(sources, targets)]
                if link["start"]:
                    self.chart.ignored.add("the way back of two-way arrows")
            sources = targets
        if not self.take(_END_OF_STATEMENT):
            raise self.unexpected("an arrow such as -->, or the end of the line")

    def nodes(self) -> list[str]:
        ids = [self.node()]
        while self.take(_AND):
            ids.append(self.node())
        return ids

    def node(self) -> str:
        if not (named := self.take(_NODE_ID)):
            raise self.unexpected("the id of a node")
        node_id = named[1]
        if node_id in self.link_ids and self.take(_ATTRIBUTES):
            return node_id
        node = self.chart.nodes.setdefault(node_id, Node(node_id))
        self.check_count(len(self.chart.nodes), self.limits.max_steps, "nodes")
        if self.open:
            self.open[-1][1].append(node_id)
        self.classes(node)
        if _OPENS_SHAPE.match(self.text, self.position):
            self.shape(node)
        self.classes(node)
        if attributes := self.take(_ATTRIBUTES):
            given = {name: text.strip("' ") for name, text in _ATTRIBUTE.findall(attributes[1])}
            node.label = plain_text(given.get("label", "")) or node.label
            node.shape = _NAMED_SHAPES.get(plain_text(given.get("shape", "")), node.shape)
        self.classes(node)
        return node_id

    def classes(self, node: Node) -> None:
        if named := self.take(_CLASS):
            node.classes.append(named[1])

    def shape(self, node: Node) -> None:
        for pattern, shape in _SHAPES:
            if found := self.take(pattern):
                node.label, node.shape = plain_text(found[1]) or node.label, shape
                return
        raise self.error(f"this bracket is not closed, or holds over {_MAX_LABEL:,} characters")

    def check_count(self, count: int, limit: int, noun: str) -> None:
        if count > limit:
            raise self.error(f"the chart is over the limit of {limit:,} {noun}")

    def unexpected(self, expected: str) -> InvalidInputError:
        rest = self.text[self.position : self.position + 40].partition("\n")[0].strip()
        return self.error(f"expected {expected}, but found {quote(rest) if rest else 'nothing'}")

    def error(self, problem: str) -> InvalidInputError:
        line = self.first_line + self.text.count(
            "\n", 0, min(self.position, len(self.text.rstrip()))
        )
        return at_line(line, f"not a valid Mermaid flowchart ({problem})")
