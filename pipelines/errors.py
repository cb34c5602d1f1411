"""Refusals, and the words for them that REST and the websocket share."""

from typing import Any

from pipelines.graph import GraphError, InvalidInputError


class ConflictError(Exception):
    """A well-formed request that the present state forbids. REST answers 409, with the facts."""

    def __init__(self, detail: str, **facts: Any) -> None:
        super().__init__(detail)
        self.facts = facts


def describe_graph_error(error: GraphError) -> dict[str, Any]:
    body: dict[str, Any] = {"detail": str(error)}
    if error.violation:
        body["violation"] = error.violation.to_document()
    if isinstance(error, InvalidInputError) and error.field:
        body["field"] = error.field
    return body


def describe_storage_error(error: Exception) -> str:
    # The driver's own words can name hosts and paths, so they go to the log alone.
    text = str(error).lower()
    if "full" in text or "no space" in text:
        return "The database could not store this: its disk is full."
    if any(words in text for words in ("disk i/o", "too large", "quota")):
        return "The database could not write to its disk, which may be full."
    return "The database is not available right now. Try again in a moment."
