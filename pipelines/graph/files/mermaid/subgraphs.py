"""An arrow may end at a subgraph, but an edge only at a step."""

from collections import defaultdict

from ...checks import check_count, quote
from ...limits import Limits
from .parsing import Flowchart, Link


def link_through_subgraphs(chart: Flowchart, limits: Limits) -> dict[str, list[str]]:
    """Leads such arrows to its first node, and from its last ones. Returns what to tell."""
    members: dict[str, dict[str, None]] = defaultdict(dict)
    for key, node in chart.nodes.items():
        frame = None if key in chart.subgraphs else node.subgraph
        while frame:
            members[frame][key] = None
            frame = chart.subgraphs[frame].parent
    named = [key for key in chart.subgraphs if key in chart.nodes]
    successors: dict[str, list[str]] = defaultdict(list)
    for link in chart.links:
        successors[link.source].append(link.target)

    firsts, lasts = {}, {}
    for key in named:
        if not (inside := members[key]):  # an empty frame is drawn as a box
            chart.nodes[key].label = chart.subgraphs.pop(key).title or key
            continue
        del chart.nodes[key]
        led_to = {target for each in inside for target in successors[each]}
        firsts[key] = next((each for each in inside if each not in led_to), next(iter(inside)))
        ends = [each for each in inside if inside.keys().isdisjoint(successors[each])]
        lasts[key] = ends or [next(reversed(inside))]

    links: list[Link] = []
    moved: dict[str, None] = {}
    for link in chart.links:
        target = firsts.get(link.target, link.target)
        links += [Link(each, target, link.label) for each in lasts.get(link.source, [link.source])]
        check_count(len(links), limits.max_edges, "", "links")
        moved |= {end: None for end in (link.source, link.target) if end in firsts}
    chart.links = links
    opening = "Arrows now lead to the first step, and from the last steps, of"
    return {opening: [quote(chart.subgraphs[key].title) for key in moved]}
