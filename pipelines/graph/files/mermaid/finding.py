"""Telling a Mermaid chart from JSON and YAML, whether it is bare or fenced in Markdown."""

import re
from typing import NamedTuple

from ...errors import InvalidInputError

_OTHER_KINDS = {
    "sequenceDiagram": "sequence diagram",
    "classDiagram": "class diagram",
    "stateDiagram": "state diagram",
    "erDiagram": "entity relationship diagram",
    "requirementDiagram": "requirement diagram",
    "journey": "user journey",
    "gantt": "Gantt chart",
    "pie": "pie chart",
    "quadrantChart": "quadrant chart",
    "xychart": "XY chart",
    "gitGraph": "Git graph",
    "mindmap": "mind map",
    "timeline": "timeline",
    "kanban": "Kanban board",
    "treemap": "treemap",
    "radar": "radar chart",
    "sankey": "Sankey diagram",
    "block": "block diagram",
    "packet": "packet diagram",
    "architecture": "architecture diagram",
    "zenuml": "ZenUML diagram",
    **{
        f"C4{each}": "C4 diagram"
        for each in ("Context", "Container", "Component", "Dynamic", "Deployment")
    },
}
_HEADER = re.compile(
    r"\s*+(?:---[ ]*+\n(?P<front>(?:(?![ ]*+---).*+\n)*+)[ ]*+---[ ]*+\n)?"
    r"(?:\s++|%%\{(?:(?!\}%%|%%\{)[\s\S]){0,5000}+\}%%|%%.*+)*+"
    r"(?:(?P<flowchart>flowchart(?:-elk|-v2)?|graph)"
    r"(?:[ \t]++(?P<direction>T[BD]|B[TR]|RL|LR|[<>^v]))?"
    r"(?(direction)(?![^\s;])|[ \t]*+(?![^\n;%]))"
    rf"|(?P<other>{'|'.join(_OTHER_KINDS)})(?:-v2|-beta)?(?=\s|$|(?<=gitGraph):)(?![ ]++:))",
    re.IGNORECASE,
)
# Azure DevOps fences with colons.
_FENCE = r"^[ ]{0,%d}(?P<fence>`{3,9}+|~{3,9}+|:{3})[ ]*+(?P<language>(?i:mermaid))?.*+\n"
_YAML_KEY = re.compile(r"""^["']?(?:name|description|steps|kind)["']? *+:""", re.MULTILINE)
_TITLE = re.compile(r"^[ ]*+title:(.*+)", re.MULTILINE)


class Chart(NamedTuple):
    """The statements of a flowchart, which begin on `line` of the file."""

    text: str
    line: int
    title: str
    #: How many more diagrams the file has.
    others: int = 0


def find_chart(text: str) -> Chart | None:
    """The first flowchart, or None if this is not Mermaid. Other diagrams are refused by name."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    header = _HEADER.match(text)
    diagrams = [(header, len(text))] if header else _fenced_diagrams(text)
    for header, end in diagrams:
        if header["flowchart"]:
            title = _TITLE.search(header["front"] or "")
            return Chart(
                text[header.end() : end],
                text.count("\n", 0, header.end()) + 1,
                title[1].strip().strip("\"'") if title else "",
                len(diagrams) - 1,
            )
    if not diagrams:
        return None
    found = diagrams[0][0]["other"].lower()
    kind = next(name for word, name in _OTHER_KINDS.items() if word.lower() == found)
    raise InvalidInputError(f"this is a Mermaid {kind}; only a flowchart can be imported")


def _fenced_diagrams(text: str) -> list[tuple[re.Match[str], int]]:
    """The header of each, and where it ends."""
    if "```" not in text and "~~~" not in text and ":::" not in text:
        return []
    # In YAML, an indented fence is within a note or a prompt.
    indent = 0 if _YAML_KEY.search(text) else 8
    fence = re.compile(_FENCE % indent, re.MULTILINE)
    diagrams, position, has_unknown = [], 0, False
    while opening := fence.search(text, position):
        closer = re.compile(rf"^[ ]{{0,{indent}}}{opening['fence']}.*+", re.MULTILINE)
        closing = closer.search(text, opening.end())
        end, position = closing.span() if closing else (len(text), len(text))
        if header := _HEADER.match(text, opening.end(), end):
            diagrams.append((header, end))
        has_unknown |= bool(opening["language"])
    if has_unknown and not diagrams:
        raise InvalidInputError("this Mermaid diagram does not begin with flowchart or graph")
    return diagrams
