"""Recognising other programs' exports, so that a refusal can say what the file is."""

from typing import Any

from ..errors import InvalidInputError


def refuse_foreign(data: Any) -> None:
    """Raises for a file from n8n or Dify."""
    # n8n's command line exports a list of workflows, and its API and templates wrap them.
    first = data[0] if isinstance(data, list) and data else data
    if not isinstance(first, dict) or "steps" in first:
        return
    if any(map(_is_n8n, (first, first.get("workflow"), first.get("data")))):
        what = "an n8n workflow"
    elif _is_dify(first):
        what = "a Dify app"
    else:
        return
    raise InvalidInputError(
        f"this is {what}, which Gateline cannot import. It reads its own JSON and YAML files, "
        "and Mermaid flowcharts"
    )


def _is_n8n(data: Any) -> bool:
    if isinstance(data, list):
        data = data[0] if data else None
    if not isinstance(data, dict) or not isinstance(nodes := data.get("nodes"), list):
        return False
    types = (str(node.get("type")) for node in nodes if isinstance(node, dict))
    has_n8n_types = any("n8n-nodes" in each for each in types)
    return has_n8n_types or (isinstance(data.get("connections"), dict) and "edges" not in data)


def _is_dify(data: dict[str, Any]) -> bool:
    if data.get("kind") in ("app", "rag_pipeline"):
        return isinstance(data.get(data["kind"]), dict)
    return isinstance(data.get("app"), dict) and ("workflow" in data or "model_config" in data)
