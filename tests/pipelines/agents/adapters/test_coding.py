"""The coding programs, played by scripts that print what the real ones print."""

import json
import time
from datetime import timedelta

import pytest

from pipelines.agents.adapters import (
    AgentRequest,
    AgentResult,
    CannotRunError,
    RequestRefusedError,
    TransientError,
    adapter_for,
)
from pipelines.agents.processes import Supervision

PROGRAMS = {"claude": "claude", "codex": "codex", "cursor": "cursor-agent", "aider": "aider"}
PLAYER = """
options = dict(argument.partition("=")[::2] for argument in sys.argv[1:])
files = {name: pathlib.Path(options[name]).read_text()
         for name in ("--message-file", "--mcp-config") if name in options}
prompt = files.get("--message-file") or sys.stdin.read()
call.write_text(json.dumps({"options": options, "prompt": prompt, "env": {**os.environ}, **files}))
if "--llm-history-file" in options:
    os.makedirs(".aider.tags.cache.v4", exist_ok=True)
    reply = "\\n".join("ASSISTANT " + line for line in logged.splitlines())
    pathlib.Path(options["--llm-history-file"]).write_text(
        f"TO LLM 12:00\\nASSISTANT An example.\\nLLM RESPONSE 12:01\\n{reply}\\n")
for line in lines:
    print(line if isinstance(line, str) else json.dumps(line), flush=True)
sys.stderr.write(stderr)
time.sleep(600) if status is None else sys.exit(status)
"""
FOREVER = None


def said(text):
    return {"type": "assistant", "message": {"content": [{"type": "text", "text": text}]}}


def result(text, **fields):
    return {"type": "result", "subtype": "success", "is_error": False, "result": text, **fields}


def item(kind, **fields):
    return {"type": "item.completed", "item": {"type": kind, **fields}}


def retry(status, error, seconds, attempt=1):
    fields = {"error_status": status, "error": error, "retry_delay_ms": seconds * 1000}
    return {"type": "system", "subtype": "api_retry", "attempt": attempt, **fields}


def success(agent_type, text):
    """The lines of a run that changes a.py, uses 1,242 tokens and answers `text`."""
    usage = {"input_tokens": 1200, "output_tokens": 42}
    written = {"writeToolCall": {"args": {"path": "a.py"}, "result": {"success": {}}}}
    return {
        "claude": [
            {"type": "user", "tool_use_result": {"filePath": "a.py", "structuredPatch": []}},
            said(text),
            result(text, usage=usage),
        ],
        "codex": [
            {"type": "error", "message": "Reconnecting... 1/5 (stream disconnected)"},
            item("agent_message", text="Let me look."),
            item("file_change", status="completed", changes=[{"path": "a.py"}]),
            item("agent_message", text=text),
            {"type": "turn.completed", "usage": {**usage, "cached_input_tokens": 1000}},
        ],
        "cursor": [
            said("Let me look."),
            {"type": "tool_call", "subtype": "completed", "tool_call": written},
            said(text),
            result(f"Let me look.{text}", usage={"inputTokens": 1200, "outputTokens": 42}),
        ],
        "aider": [text, "Tokens: 1.2k sent, 42 received.", "Applied edit to a.py"],
    }[agent_type]


@pytest.fixture
def play(install, tmp_path):
    call = tmp_path / "call.json"

    def run(agent_type, lines, *, logged="", status=0, stderr="", config=None, **request):
        script = f"lines, logged, status, stderr = {(lines, logged, status, stderr)!r}"
        install(PROGRAMS[agent_type], f"call = pathlib.Path({str(call)!r})\n{script}\n{PLAYER}")
        request = AgentRequest(**{"prompt": "--help me", **request})
        return adapter_for(agent_type, config or {}).run(request)

    run.answering = lambda agent_type, text, **how: run(
        agent_type, success(agent_type, text), logged=text, **how
    )
    run.call = lambda: json.loads(call.read_text())
    return run


@pytest.mark.parametrize("agent_type", PROGRAMS)
class TestEveryProgram:
    def test_its_answer_files_and_tokens_come_back(self, play, agent_type):
        live = []
        supervision = Supervision(on_output=lambda _, text: live.append(text))

        output = play.answering(agent_type, "Fixed the rate limit.", supervision=supervision)

        assert (output.succeeded, output.summary) == (True, "Fixed the rate limit.")
        assert (output.files_changed, output.tokens_used) == (("a.py",), 1242)
        assert "Fixed the rate limit.\n" in live

    def test_the_prompt_is_data_and_the_config_is_options(self, play, agent_type):
        play.answering(agent_type, "Done.", config={"model": "large", "args": ["--extra=1"]})

        call = play.call()
        assert "--help me" in call["prompt"]
        assert "help me" not in str(call["options"])
        assert (call["options"]["--model"], call["options"]["--extra"]) == ("large", "1")

    def test_a_prompt_cannot_be_taken_for_a_slash_command(self, play, agent_type):
        play.answering(agent_type, "Done.", prompt="/run make")

        assert play.call()["prompt"] == "Request:\n/run make"

    def test_exit_zero_without_a_verdict_does_not_pass_a_gate(self, play, agent_type):
        assert play.answering(agent_type, '{"passed": true}', wants_verdict=True).succeeded
        assert not play.answering(agent_type, "Looks fine.", wants_verdict=True).succeeded

    def test_exit_zero_without_an_answer_is_an_error(self, play, agent_type):
        with pytest.raises(CannotRunError, match="got no answer"):
            play(agent_type, ["Welcome!", [], {"type": "assistant", "message": 1}])

    def test_an_answer_with_a_bad_exit_status_is_an_error(self, play, agent_type):
        with pytest.raises(CannotRunError, match="exited with status 1: Not signed in"):
            play.answering(agent_type, "Done.", status=1, stderr="Not signed in\n")

    def test_an_overrun_is_a_fail(self, play, agent_type):
        supervision = Supervision(timeout=timedelta(seconds=0.1))

        output = play(agent_type, [], status=FOREVER, supervision=supervision)

        assert output.error_message == f"{PROGRAMS[agent_type]} timed out after 0.1s."

    def test_a_missing_program_is_named(self, programs, agent_type):
        with pytest.raises(CannotRunError, match=f"'{PROGRAMS[agent_type]}' was not found"):
            adapter_for(agent_type, {}).run(AgentRequest(prompt="Hello"))


@pytest.mark.parametrize(
    ("agent_type", "option", "working", "judging"),
    [
        ("claude", "--permission-mode", "acceptEdits", "dontAsk"),
        ("codex", "--sandbox", "workspace-write", "read-only"),
        ("cursor", "--mode", None, "ask"),
        ("aider", "--edit-format", None, "ask"),
    ],
)
def test_a_worker_may_edit_files_and_a_judge_may_not(play, agent_type, option, working, judging):
    for wants_verdict, expected in ((False, working), (True, judging)):
        play.answering(agent_type, "PASS", wants_verdict=wants_verdict)
        assert play.call()["options"].get(option) == expected


@pytest.mark.parametrize(
    ("agent_type", "variable"),
    [("claude", "ANTHROPIC_API_KEY"), ("codex", "CODEX_API_KEY"), ("cursor", "CURSOR_API_KEY")],
)
def test_a_program_gets_a_key_only_when_one_is_named(play, monkeypatch, agent_type, variable):
    monkeypatch.setenv(variable, "the-servers-own")
    monkeypatch.setenv("TEAM_KEY", "key-0123456789")

    play.answering(agent_type, "Done.")
    assert variable not in play.call()["env"]

    output = play.answering(agent_type, "It is key-0123456789", config={"api_key_env": "TEAM_KEY"})
    assert play.call()["env"][variable] == "key-0123456789"
    assert output.summary == "It is [hidden]"

    config = {"api_key_env": "NOT_SET", "api_key_secret": "team"}
    output = play.answering(agent_type, "It is k3y", config=config, secrets={"team": "k3y"})
    assert (play.call()["env"][variable], output.summary) == ("k3y", "It is [hidden]")


@pytest.mark.parametrize("agent_type", PROGRAMS)
def test_a_stored_secret_is_hidden_in_its_events_whatever_its_variable(play, agent_type):
    value = 'needs "escaping" in JSON: é'
    how = {"config": {"secrets": {"PLAIN": "odd"}}, "secrets": {"odd": value}, "stderr": value}
    output = play.answering(agent_type, f"It is {value}", **how)
    assert play.call()["env"]["PLAIN"] == value
    assert (output.summary, output.log.strip()) == ("It is [hidden]", "[hidden]")


@pytest.mark.parametrize(
    ("agent_type", "lines", "status", "cause"),
    [
        ("claude", [result("Invalid model", is_error=True)], 0, "Invalid model"),
        ("claude", [retry(401, "authentication_failed", 1, attempt=2)], FOREVER, "API error 401"),
        ("claude", [retry(None, "unknown", 16)], FOREVER, "API error with no response"),
        ("codex", [{"type": "turn.failed", "error": {"message": "401"}}], 0, "401"),
        ("aider", ["litellm.AuthenticationError: bad key"], 0, "AuthenticationError: bad key"),
    ],
)
def test_a_reported_error_counts_whatever_the_exit_status(play, agent_type, lines, status, cause):
    with pytest.raises(CannotRunError, match=cause):
        play(agent_type, lines, status=status)


@pytest.mark.parametrize(
    ("agent_type", "lines", "seconds"),
    [
        ("claude", [retry(429, "rate_limit", 3)], 3),
        ("claude", [said("Working."), retry(429, "rate_limit", 45)], 45),
        ("codex", [{"type": "error", "message": "Reconnecting... (429 Too Many Requests)"}], 60),
        ("aider", ["litellm.RateLimitError: try again in 20s", "Retrying in 0.2 seconds..."], 20),
    ],
)
def test_a_program_that_sleeps_on_a_rate_limit_is_stopped(play, agent_type, lines, seconds):
    output = play(agent_type, lines, status=FOREVER)

    assert output.result is AgentResult.PAUSED_RATE_LIMIT
    assert output.retry_after == timedelta(seconds=seconds)


def test_a_short_wait_in_the_middle_of_the_work_is_sat_out(play):
    assert play(
        "claude", [said("Working."), retry(429, "rate_limit", 2), result("Done.")]
    ).succeeded


def test_claudes_usage_limit_pauses_until_it_resets(play):
    limit = {"status": "rejected", "resetsAt": time.time() + 3 * 3600}
    lines = [
        {"type": "rate_limit_event", "rate_limit_info": limit},
        {**said("You've hit your limit"), "error": "rate_limit"},
        result("You've hit your limit", is_error=True),
    ]

    output = play("claude", lines, status=1)

    assert output.result is AgentResult.PAUSED_TOKENS
    assert timedelta(hours=2) < output.retry_after <= timedelta(hours=3)


def test_cursors_limit_is_read_from_stderr(play):
    assert play("cursor", [], status=1, stderr="You've hit your usage limit").paused


@pytest.mark.parametrize(
    ("agent_type", "lines"),
    [
        ("claude", [result("", subtype="error_max_turns", is_error=True)]),
        ("claude", [result("Prompt is too long", is_error=True)]),
        ("aider", ["Tokens: 1 sent, 1 received.", "Only 3 reflections allowed, stopping."]),
    ],
)
def test_work_that_is_too_much_for_the_agent_is_a_fail(play, agent_type, lines):
    output = play(agent_type, lines, logged="Half of it.")

    assert output.result is AgentResult.FAILED
    assert "gave up" in output.error_message


def test_claude_is_given_the_tasks_tools_and_servers(play):
    servers = [{"name": "db", "command": "db"}, {"name": "known"}, "also-known"]
    context = {"tools": ["Read", "Bash(make *)"], "mcp_servers": servers}

    play.answering("claude", "Done.", context=context)

    call = play.call()
    assert call["options"]["--allowedTools"] == "Read,Bash(make *)"
    assert list(json.loads(call["--mcp-config"])["mcpServers"]) == ["db"]
    assert json.loads(call["--mcp-config"])["mcpServers"]["db"] == {
        "type": "stdio",
        "command": "db",
    }


def test_aider_leaves_no_cache_in_a_checkout(play, tmp_path):
    checkout = tmp_path / "checkout"
    checkout.mkdir()

    play.answering("aider", "Done.", cwd=checkout)

    assert list(checkout.iterdir()) == []


def turn_failed(message):
    return {"type": "turn.failed", "error": {"message": message}}


@pytest.mark.parametrize(
    ("agent_type", "lines", "stderr", "kind"),
    [
        ("claude", [result("Oh", is_error=True, api_error_status=500)], "", TransientError),
        ("claude", [retry(529, "overloaded", 16)], "", TransientError),
        ("claude", [retry(None, "unknown", 16)], "", TransientError),
        ("claude", [result("API Error: Connection error.", is_error=True)], "", TransientError),
        ("codex", [turn_failed("unexpected status 502 Bad Gateway")], "", TransientError),
        ("codex", [turn_failed("stream disconnected before completion")], "", TransientError),
        ("cursor", [], "ConnectError: [aborted] read ECONNRESET", TransientError),
        ("aider", ["litellm.InternalServerError: Oh"], "", TransientError),
        ("aider", ["litellm.ContentPolicyViolationError: No"], "", RequestRefusedError),
        ("codex", [turn_failed("unexpected status 401 Unauthorized")], "", CannotRunError),
        ("cursor", [], "error: unknown option '--trust'", CannotRunError),
    ],
)
def test_an_ending_is_laid_to_the_moment_the_request_or_the_agent(
    play, agent_type, lines, stderr, kind
):
    with pytest.raises(CannotRunError) as raised:
        play(agent_type, lines, status=1, stderr=stderr)
    assert raised.type is kind


@pytest.mark.parametrize("agent_type", PROGRAMS)
def test_tokens_spent_before_an_error_are_reported(play, agent_type):
    with pytest.raises(TransientError) as raised:
        play.answering(agent_type, "Done.", status=1, stderr="socket hang up")
    assert raised.value.tokens_used == 1242


def test_claudes_tokens_are_counted_when_it_never_gives_a_total(play):
    messages = [{"id": name, "usage": {"input_tokens": 100}} for name in "aab"]
    lines = [{"type": "assistant", "message": message} for message in messages]

    assert play("claude", [*lines, retry(429, "rate_limit", 45)], status=FOREVER).tokens_used == 200


def test_claudes_answer_counts_only_if_it_ended_normally(play):
    assert play("claude", [result("Done.", stop_reason="end_turn")]).succeeded
    assert not play("claude", [result("Do", stop_reason="max_tokens")]).succeeded
