"""Writing a pipeline. Equal graphs give equal text, and a small change a small diff."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import yaml

from ..checks import check_word
from ..config import to_json
from ..errors import Document, InvalidInputError
from ..graph import Graph
from ..size import check_total_size
from .bundle import Bundle
from .mermaid import write_mermaid
from .yaml_reader import resolve_plain

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_YAML_1_1 = yaml.resolver.Resolver.yaml_implicit_resolvers
# Readers disagree on whether these end a line, so they are always written as escapes.
_NEEDS_ESCAPES = re.compile("[\r\x85\u2028\u2029\ufeff]")
_NEVER_WRAP = 2**30


def write_graph(graph: Graph, file_format: str, bundle: Bundle | None = None) -> str:
    """The pipeline as `json` or `yaml`, which read back exactly, or as a `mermaid` chart."""
    if check_word(file_format, "as", FORMATS) == "mermaid":
        if bundle:
            raise InvalidInputError("a bundle is JSON or YAML, not Mermaid", "as")
        return write_mermaid(graph)
    document = _compact_document(graph)
    if bundle:
        document["bundle"] = _bundle_document(bundle)
    text = _WRITERS[file_format](document)
    if len(text.encode()) > graph.limits.max_document_bytes:
        # Indentation has taken it past what can be read back. This form fits, and is YAML too.
        text = to_json(document) + "\n"
        if bundle:  # a pipeline alone always fits
            check_total_size(len(text.encode()), graph.limits)
    return text


def _bundle_document(bundle: Bundle) -> Document:
    document: Document = {}
    for key, record in bundle.records.items():
        document.setdefault(f"{key.kind}s", []).append(
            {name: _with_sorted_keys(value) for name, value in record.items()}
        )
    for version, graph in bundle.pipelines.items():
        document.setdefault("pipelines", []).append(
            {"id": version.pipeline_id, "version": version.number, **_compact_document(graph)}
        )
    return document


def _compact_document(graph: Graph) -> Document:
    document = graph.to_document()
    if not graph.description:
        del document["description"]
    document["steps"] = [
        {
            key: _with_sorted_keys(value) if key == "config" else value
            for key, value in step.items()
            if value
        }
        for step in document["steps"]
    ]
    return document


def _with_sorted_keys(value: Any) -> Any:
    # PostgreSQL does not keep the order of keys, so only a sorted one is the same everywhere.
    return json.loads(json.dumps(value, sort_keys=True))


def _write_json(document: Document) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def _write_yaml(document: Document) -> str:
    events = [
        yaml.StreamStartEvent(),
        yaml.DocumentStartEvent(explicit=False),
        *_events(document),
        yaml.DocumentEndEvent(explicit=False),
        yaml.StreamEndEvent(),
    ]
    return str(yaml.emit(events, Dumper=_DUMPER, allow_unicode=True, width=_NEVER_WRAP))


def _events(value: Any) -> Iterator[yaml.Event]:
    if isinstance(value, dict):
        yield yaml.MappingStartEvent(None, None, True, flow_style=value.keys() == {"x", "y"})
        for key, item in value.items():
            yield _text_event(key)
            yield from _events(item)
        yield yaml.MappingEndEvent()
    elif isinstance(value, list):
        yield yaml.SequenceStartEvent(None, None, True, flow_style=False)
        for item in value:
            yield from _events(item)
        yield yaml.SequenceEndEvent()
    elif isinstance(value, str):
        yield _text_event(value)
    else:
        # YAML 1.1 takes 1e-07 for text, unless it has a point.
        text = re.sub(r"^(-?\d+)e", r"\1.0e", json.dumps(value))
        yield yaml.ScalarEvent(None, None, (True, False), text)


def _text_event(text: str) -> yaml.ScalarEvent:
    """Text is in quotes whenever YAML 1.1 or 1.2 would read it as something else."""
    may_be_plain = isinstance(resolve_plain(text), str) and not any(
        pattern.match(text) for _, pattern in _YAML_1_1.get(text[0], ())
    )
    style = '"' if _NEEDS_ESCAPES.search(text) else "|" if "\n" in text else None
    return yaml.ScalarEvent(None, None, (may_be_plain, True), text, style=style)


_WRITERS: Mapping[str, Callable[[Document], str]] = {"json": _write_json, "yaml": _write_yaml}
FORMATS = (*_WRITERS, "mermaid")
