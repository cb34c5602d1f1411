"""The rules against networkx, and what an edit, a paste and an analysis cost as graphs grow."""

import gc
import time
from collections.abc import Iterable
from itertools import count

import networkx as nx

from pipelines.graph import (
    Graph,
    always_passed_before,
    analyse,
    apply_ops,
    guarantee,
    ops_between,
    validate_pipeline_graph,
)
from tests.benchmarks.figures import Figure, median_ms
from tests.pipelines.graph.sketches import add_edge, add_step, ladder

ROUNDS = 21


def measure() -> Iterable[Figure]:
    yield rules_against_networkx()
    yield from edits()
    yield growth("paste", lambda size: paste(ladder(size)), 500, 5_000)
    yield growth("advice, proof and passed-before", lambda size: ask(ladder(size)), 1_000, 10_000)


def timed(*jobs):
    """The median milliseconds of each job. They take turns, so that load falls on all alike."""
    seconds = [[] for _ in jobs]
    for _ in range(ROUNDS):
        for job, samples in zip(jobs, seconds, strict=True):
            gc.collect()
            start = time.process_time()
            job()
            samples.append(time.process_time() - start)
    return [median_ms(samples) for samples in seconds]


def rules_against_networkx():
    """Both sides start from lists of steps and edges, so building the indexes is counted."""
    source = ladder(10_000)
    steps, edges = source.ordered_steps(), source.ordered_edges()
    nodes = [step.id for step in steps]
    pairs = [(edge.source_step_id, edge.target_step_id) for edge in edges]

    def ours():
        graph = Graph.from_ranked("Cold", "", zip(steps, count(0.0)), zip(edges, count(0.0)))
        assert validate_pipeline_graph(graph) is None

    def theirs():
        graph = nx.DiGraph()
        graph.add_nodes_from(nodes)
        graph.add_edges_from(pairs)
        assert nx.is_directed_acyclic_graph(graph)
        assert len(nx.descendants(graph, nodes[0])) == len(nodes) - 1

    our_ms, their_ms = timed(ours, theirs)
    return Figure(
        "all eleven rules on 10,000 steps, cold, against networkx",
        our_ms / their_ms,
        at_most=0.5,
        detail=f"{our_ms:.1f} ms against {their_ms:.1f} ms, {len(edges):,} edges",
    )


def edits():
    """Each pair of edits leaves the graph as it was. Nothing is stored."""
    for size in (1_000, 9_999):
        graph = ladder(size)
        middle, later = f"s{size // 2}", f"s{size // 2 + 9}"
        pairs = {
            "move a step": [
                {"op": "update_step", "id": middle, "changes": {"position": {"x": x, "y": 0}}}
                for x in (1, 2)
            ],
            "add and remove a step": [add_step("new"), {"op": "remove_step", "id": "new"}],
            "add and remove an edge mid-graph": [
                add_edge(middle, later, id="new"),
                {"op": "remove_edge", "id": "new"},
            ],
        }
        for what, ops in pairs.items():
            (pair_ms,) = timed(edit_and_validate(graph, ops))
            yield Figure(f"{what}, with the verdict, {size:,} steps", pair_ms / 2, " ms an edit")


def edit_and_validate(graph, ops):
    def job():
        for op in ops:
            apply_ops(graph, [op])
            validate_pipeline_graph(graph)
            graph.references()

    return job


def paste(graph):
    ops = ops_between(Graph(), graph)
    return lambda: apply_ops(Graph(), ops)


def ask(graph):
    return lambda: (
        analyse(graph),
        guarantee(graph, "done", "s0"),
        always_passed_before(graph, "done"),
    )


def growth(what, make_job, small, large):
    small_ms, large_ms = timed(make_job(small), make_job(large))
    return Figure(
        f"{what}, {large:,} steps against {small:,}",
        large_ms / small_ms,
        at_most=2 * large / small,
        detail=f"{large_ms:.0f} ms against {small_ms:.1f} ms",
    )
