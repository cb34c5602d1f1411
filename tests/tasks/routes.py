"""The events that take a new task to each status."""

_WORKING = ["DEPS_MET", "ASSIGNED", "AGENT_STARTED"]

ROUTE_TO = {
    "DEFINED": [],
    "READY": _WORKING[:1],
    "ASSIGNED": _WORKING[:2],
    "IN_PROGRESS": _WORKING,
    "WAITING_INPUT": [*_WORKING, "AGENT_QUESTION"],
    "PAUSED": [*_WORKING, "TOKENS_EXHAUSTED"],
    "VERIFYING": [*_WORKING, "AGENT_COMPLETED"],
    "AWAITING_APPROVAL": [*_WORKING, "AGENT_COMPLETED", "PR_CREATED"],
    "FAILED": [*_WORKING, "AGENT_FAILED"],
    "BLOCKED": [*_WORKING, "ADMIN_STOP"],
    "COMPLETED": [*_WORKING, "AGENT_COMPLETED", "VERIFY_PASSED"],
}

INPUTS = {
    "AGENT_QUESTION": {"question": "Which colour?"},
    "HUMAN_REPLIED": {"reply": "Green."},
    "PR_CREATED": {"pr_url": "https://example.com/shop/pull/1"},
}
