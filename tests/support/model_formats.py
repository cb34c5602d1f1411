"""One reply of the fake model, in the wire format of each API: an object, or a list of events."""

import json
import re
import uuid
from dataclasses import dataclass

TOKENS_IN, TOKENS_OUT = 30, 12

_CHAT_USAGE = {
    "prompt_tokens": TOKENS_IN,
    "completion_tokens": TOKENS_OUT,
    "total_tokens": TOKENS_IN + TOKENS_OUT,
}
_ANTHROPIC_ENDINGS = {"stop": "end_turn", "length": "max_tokens", "content_filter": "refusal"}
_GEMINI_ENDINGS = {"stop": "STOP", "length": "MAX_TOKENS", "content_filter": "SAFETY"}


@dataclass
class Say:
    text: str
    #: In OpenAI's words. Those that another API has words for are translated.
    finish_reason: str | None = "stop"

    @property
    def pieces(self):
        return re.findall(r"\s*\S+|\s+", self.text)


@dataclass
class UseTool:
    name: str
    arguments: dict


def chat_completion(reply, model):
    message = {"role": "assistant", "content": reply.text}
    return {
        "id": _new_id("chatcmpl"),
        "object": "chat.completion",
        "created": 0,
        "model": model,
        "choices": [{"index": 0, "message": message, "finish_reason": reply.finish_reason}],
        "usage": _CHAT_USAGE,
    }


def streamed_chat_completion(reply, model):
    chunk = {**chat_completion(reply, model), "object": "chat.completion.chunk", "usage": None}

    def delta(finish_reason=None, **fields):
        return {**chunk, "choices": [{"index": 0, "delta": fields, "finish_reason": finish_reason}]}

    return [
        delta(role="assistant", content=""),
        *(delta(content=piece) for piece in reply.pieces),
        delta(reply.finish_reason),
        {**chunk, "choices": [], "usage": _CHAT_USAGE},
        "[DONE]",
    ]


def streamed_response(reply, model):
    if isinstance(reply, Say):
        content = [{"type": "output_text", "text": reply.text}]
        item = {"type": "message", "id": _new_id("msg"), "role": "assistant", "content": content}
    else:
        call = {"name": reply.name, "arguments": json.dumps(reply.arguments)}
        item = {"type": "function_call", "call_id": _new_id("call"), **call}
    response = {"id": _new_id("resp")}
    usage = {
        "input_tokens": TOKENS_IN,
        "output_tokens": TOKENS_OUT,
        "total_tokens": TOKENS_IN + TOKENS_OUT,
    }
    return [
        {"type": "response.created", "response": response},
        {"type": "response.output_item.done", "item": item},
        {"type": "response.completed", "response": {**response, "usage": usage}},
    ]


def message(reply, model):
    return {
        "type": "message",
        "id": _new_id("msg"),
        "role": "assistant",
        "model": model,
        "content": [{"type": "text", "text": reply.text}],
        "stop_reason": _ANTHROPIC_ENDINGS.get(reply.finish_reason, reply.finish_reason),
        "usage": {"input_tokens": TOKENS_IN, "output_tokens": TOKENS_OUT},
    }


def streamed_message(reply, model):
    if isinstance(reply, Say):
        block = {"type": "text", "text": ""}
        deltas = [{"type": "text_delta", "text": piece} for piece in reply.pieces]
        stop = {"stop_reason": message(reply, model)["stop_reason"]}
    else:
        block = {"type": "tool_use", "id": _new_id("toolu"), "name": reply.name, "input": {}}
        deltas = [{"type": "input_json_delta", "partial_json": json.dumps(reply.arguments)}]
        stop = {"stop_reason": "tool_use"}
    usage = {"input_tokens": TOKENS_IN, "output_tokens": 0}
    start = {**message(Say("", None), model), "content": [], "usage": usage}
    return [
        {"type": "message_start", "message": start},
        {"type": "content_block_start", "index": 0, "content_block": block},
        *({"type": "content_block_delta", "index": 0, "delta": delta} for delta in deltas),
        {"type": "content_block_stop", "index": 0},
        {"type": "message_delta", "delta": stop, "usage": {"output_tokens": TOKENS_OUT}},
        {"type": "message_stop"},
    ]


def gemini_content(reply, model):
    candidate = {"content": {"role": "model", "parts": [{"text": reply.text}]}, "index": 0}
    if reply.finish_reason:
        candidate["finishReason"] = _GEMINI_ENDINGS.get(reply.finish_reason, reply.finish_reason)
    usage = {
        "promptTokenCount": TOKENS_IN,
        "candidatesTokenCount": TOKENS_OUT,
        "totalTokenCount": TOKENS_IN + TOKENS_OUT,
    }
    return {"candidates": [candidate], "usageMetadata": usage, "modelVersion": model}


def streamed_gemini_content(reply, model):
    pieces = [*(Say(piece, None) for piece in reply.pieces), Say("", reply.finish_reason)]
    return [gemini_content(piece, model) for piece in pieces]


def as_event(event):
    """One server-sent event. Text goes as it is."""
    if isinstance(event, str):
        return f"data: {event}\n\n".encode()
    name = f"event: {event['type']}\n" if "type" in event else ""
    return f"{name}data: {json.dumps(event)}\n\n".encode()


def _new_id(prefix):
    return f"{prefix}_{uuid.uuid4().hex}"


#: By the end of a request's path: how to answer it whole, and how to stream the answer.
BY_ROUTE = {
    "/v1/chat/completions": (chat_completion, streamed_chat_completion),
    "/v1/responses": (streamed_response, streamed_response),
    "/v1/messages": (message, streamed_message),
    ":generateContent": (gemini_content, gemini_content),
    ":streamGenerateContent": (streamed_gemini_content, streamed_gemini_content),
}
