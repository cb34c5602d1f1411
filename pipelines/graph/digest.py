"""Tells whether a series of edits left a graph as it was, without looking at the rest of it.

An edit's digest is the sum of the hashes of what it added, less those of what it removed. The
digests of a series add up to zero just when `diff` would find nothing. Sums are stored, so what
is hashed for an existing pipeline must never change.
"""

import json
from collections.abc import Iterable
from hashlib import blake2b

from .annotations import Group, Note
from .document import Heading
from .index import NO_LINKS
from .model import Edge, Step
from .transaction import Transaction

DIGEST_BYTES = 16
_MODULUS = 1 << 8 * DIGEST_BYTES
_to_json = json.JSONEncoder(sort_keys=True, separators=(",", ":")).encode


def add_digests(*digests: int) -> int:
    """The digest of several edits together."""
    return sum(digests) % _MODULUS


def digest_of(transaction: Transaction) -> int:
    """The digest of all that a transaction has written."""
    graph, steps, edges = transaction.graph, transaction.steps, transaction.edges
    heading, old_heading = _hashable(graph.heading), _hashable(transaction.original_heading)
    notes, groups = transaction.annotations.notes, transaction.annotations.groups
    pairs = transaction.step_pairs.items()
    return add_digests(
        0 if heading == old_heading else _hash(_to_json(heading)) - _hash(_to_json(old_heading)),
        _hash_items(steps.written()) - _hash_items(steps.replaced()),
        _hash_items(edges.written()) - _hash_items(edges.replaced()),
        _hash_items(notes.written()) - _hash_items(notes.replaced()),
        _hash_items(groups.written()) - _hash_items(groups.replaced()),
        sum(n * _hash(f"steps {one or ''} {other or ''}") for (one, other), n in pairs if n),
        _edge_order_digest(transaction),
    )


def _hashable(heading: Heading) -> list[object]:
    if heading.format == 1:
        return [heading.name, heading.description]
    inputs = heading.to_document().get("inputs")
    return [*heading[:-1], None if inputs is None else list(inputs.items())]  # in their order


def _edge_order_digest(transaction: Transaction) -> int:
    """Only the order among the edges of one step counts."""
    graph, originals = transaction.graph, transaction.edges.originals
    old_ranks: dict[str, dict[str, float]] = {
        edge.source_step_id: {} for edge in transaction.edges.written()
    }
    for edge, rank in filter(None, originals.values()):
        old_ranks.setdefault(edge.source_step_id, {})[edge.id] = rank
    digest = 0
    for source, ranks in old_ranks.items():
        edge_ids = graph.index.targets.get(source, NO_LINKS)
        new_ranks = {each: graph.edge_rank(each) for each in edge_ids}
        ranks |= {each: rank for each, rank in new_ranks.items() if each not in originals}
        digest += _hash_order(new_ranks) - _hash_order(ranks)
    return digest


def _hash_order(ranks: dict[str, float]) -> int:
    return _hash(f"edges {' '.join(sorted(ranks, key=ranks.__getitem__))}") if len(ranks) > 1 else 0


def _hash_items(items: Iterable[Step | Edge | Note | Group]) -> int:
    # Without unset fields, so that a new field changes no hash of an older step.
    documents = ({key: v for key, v in item.to_document().items() if v} for item in items)
    return sum(_hash(_to_json(document)) for document in documents)


def _hash(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=DIGEST_BYTES).digest())
