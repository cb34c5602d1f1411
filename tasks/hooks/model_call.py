"""Asking a hook's model, and reading the actions that it asks for."""

import json
import re
from datetime import timedelta
from functools import partial
from math import ceil
from uuid import UUID

from django.db.models import F

from pipelines.agents.adapters import AgentOutput, AgentRequest, CannotRunError
from pipelines.agents.adapters.prompts import describe_fields
from pipelines.agents.adapters.reports import split_last_object
from pipelines.agents.calls import call_agent
from pipelines.agents.models import Agent
from pipelines.background.leases import Lease
from pipelines.graph import InvalidInputError
from pipelines.models import Pipeline
from tasks.actions.projects import charge_project
from tasks.hooks.documents import MODEL_ACTIONS, MOST_ACTIONS, Document, check_actions
from tasks.hooks.errors import HookFailedError
from tasks.hooks.inputs import fields_of
from tasks.hooks.models import Hook, HookRun, model_agents

TIMEOUT = timedelta(minutes=5)
# Only the service knows its tokenizer. English takes about four bytes a token, so this errs high.
_BYTES_A_TOKEN = 3
_ACTIONS_KEY = re.compile(r'"actions"\s*:')
_HOW_TO_ACT = """\
To act, end your answer with one JSON object on a line of its own, with nothing after it:
{{"actions": [...]}}
Give at most {most} actions, or an empty list if nothing needs doing. Each is one of:"""
_EXAMPLES = {
    "create_task": '{"type": "create_task", "title": string, "description": string}',
    "start_pipeline": '{"type": "start_pipeline", "pipeline_id": string, "input": string}',
    "notify": '{"type": "notify", "text": string}',
}


def with_instructions(hook: Hook, prompt: str) -> str:
    if not (hook.llm_config and hook.allowed_actions and _room_for_actions(hook)):
        return prompt
    lines = [prompt, "", _HOW_TO_ACT.format(most=_room_for_actions(hook))]
    lines += [example for kind, example in _EXAMPLES.items() if kind in hook.allowed_actions]
    if "start_pipeline" in hook.allowed_actions:
        pipelines = Pipeline.objects.filter(pk__in=hook.allowed_pipeline_ids)
        names = {str(pipeline.pk): pipeline.name for pipeline in pipelines}
        lines.append(f"The pipelines, by id: {json.dumps(names, ensure_ascii=False)}")
        lines += [
            f'For {pipeline_id}, "input" is not a string but this object: {describe_fields(fields)}'
            for pipeline_id in names
            if (fields := fields_of(pipeline_id)) is not None
        ]
    return "\n".join(lines)


def ask_model(hook: Hook, run: HookRun, lease: Lease) -> AgentOutput:
    """Sends `run.prompt_sent`. Raises TryAgainLater and HookFailedError."""
    agent = _agent_of(hook.llm_config or {})
    request = AgentRequest(
        prompt=run.prompt_sent,
        max_tokens=_room_for_answer(hook, run),
        supervision=lease.supervision(TIMEOUT),
    )
    try:
        return call_agent(agent, request, charge=partial(_charge, run), failures=run.call_failures)
    except CannotRunError as error:
        raise HookFailedError(str(error)) from error


def actions_in(answer: str, hook: Hook) -> list[Document]:
    """The answer is a stranger's text: it may repeat whatever a task's author wrote."""
    if not hook.allowed_actions:
        return []
    _, report = split_last_object(answer)
    if not report or "actions" not in report:
        if _ACTIONS_KEY.search(answer):
            raise HookFailedError("The model's actions are not one JSON object ending its answer.")
        return []
    actions: list[Document] = report["actions"]
    try:
        check_actions(actions, "actions", {k: MODEL_ACTIONS[k] for k in hook.allowed_actions})
    except InvalidInputError as error:
        raise HookFailedError(f"The model's answer was refused: {error}.") from error
    if len(actions) > _room_for_actions(hook):
        raise HookFailedError(f"The model's answer would make over {MOST_ACTIONS} actions in all.")
    allowed = {UUID(pipeline_id) for pipeline_id in hook.allowed_pipeline_ids}
    for action in actions:
        if "pipeline_id" in action and UUID(action["pipeline_id"]) not in allowed:
            raise HookFailedError(f"The model may not start the pipeline {action['pipeline_id']}.")
    return actions


def prose_of(answer: str) -> str:
    text, report = split_last_object(answer)
    return text if report and "actions" in report else answer


def _agent_of(config: Document) -> Agent:
    """A hook with an endpoint of its own gets an agent that is never stored."""
    if not (agent_id := config.get("agent_id")):
        return Agent(agent_type=Agent.Type.OPENAI, config=config)
    if agent := model_agents().filter(pk=agent_id).first():
        return agent
    raise HookFailedError(f"There is no agent '{agent_id}' of the type model or openai.")


def _charge(run: HookRun, tokens: int) -> None:
    run.tokens_used += tokens
    charge_project(run.project_id, tokens)
    HookRun.objects.filter(pk=run.pk).update(tokens_used=F("tokens_used") + tokens)


def _room_for_actions(hook: Hook) -> int:
    return MOST_ACTIONS - len(hook.actions)


def _room_for_answer(hook: Hook, run: HookRun) -> int | None:
    if hook.max_tokens_per_run is None:
        return None
    needed = run.tokens_used + ceil(len(run.prompt_sent.encode()) / _BYTES_A_TOKEN)
    if needed >= hook.max_tokens_per_run:
        raise HookFailedError(
            f"The prompt takes about {needed:,} tokens, which leaves no room for an answer within "
            f"max_tokens_per_run ({hook.max_tokens_per_run:,}). The model was not called."
        )
    return hook.max_tokens_per_run - needed
