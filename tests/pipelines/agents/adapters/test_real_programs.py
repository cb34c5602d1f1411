"""Scratch copies of the real programs against the fake model. Run with `pytest -m real_cli`."""

import os
import shutil
import subprocess
import sys
from datetime import timedelta
from functools import cache
from pathlib import Path

import pytest

from pipelines.agents.adapters import AgentResult, CannotRunError
from tests.support.fake_model import Refuse, UseTool
from tests.support.isolated_agent import KEY, run_isolated

pytestmark = [
    pytest.mark.real_cli,
    pytest.mark.timeout(900),
    pytest.mark.skipif(
        "config.option.markexpr != 'real_cli'", reason="downloads agents; ask with -m real_cli"
    ),
    pytest.mark.parametrize("agent_type", ["claude", "codex", "aider"]),
]
NPM_PACKAGES = {"claude": "@anthropic-ai/claude-code", "codex": "@openai/codex"}
TOOLS = ("node", "git", "sh", "bash", "true")


@pytest.fixture(scope="module")
def scratch_copy(tmp_path_factory):
    kept = os.environ.get("GATELINE_TEST_REAL_CLI_FOLDER")
    root = Path(kept or tmp_path_factory.mktemp("programs"))

    @cache
    def install(agent_type):
        folder = root / agent_type
        if package := NPM_PACKAGES.get(agent_type):
            program = folder / "node_modules" / ".bin" / agent_type
            steps = [["npm", "install", "--prefix", folder, package]]
        else:
            program = folder / "bin" / agent_type
            steps = [
                [sys.executable, "-m", "venv", folder],
                [folder / "bin" / "pip", "install", "aider-chat"],
            ]
        for step in [] if program.exists() else steps:
            subprocess.run(step, check=True)
        return program

    return install


@pytest.fixture
def checkout(tmp_path):
    subprocess.run(["git", "init", "--quiet", tmp_path / "checkout"], check=True)
    return tmp_path / "checkout"


@pytest.fixture
def run(agent_type, scratch_copy, checkout, tmp_path):
    home, path = tmp_path / "home", tmp_path / "bin"
    home.mkdir()
    path.mkdir()
    for tool in TOOLS:
        (path / tool).symlink_to(shutil.which(tool))
    config = {"command": [str(scratch_copy(agent_type))]}
    if agent_type == "aider":
        config["model"] = "openai/fake"

    def run_with(*replies, prompt="Write the greeting.", **request):
        return run_isolated(
            agent_type,
            config,
            replies,
            home=home,
            path=path,
            cwd=checkout,
            prompt=prompt,
            **request,
        )

    return run_with


@pytest.fixture
def edit(agent_type, checkout):
    """The reply with which a model has this program write hello.txt."""
    patch = "*** Begin Patch\n*** Add File: hello.txt\n+hi\n*** End Patch"
    return {
        "claude": UseTool("Write", {"file_path": str(checkout / "hello.txt"), "content": "hi\n"}),
        "codex": UseTool("exec_command", {"cmd": f"apply_patch <<'END'\n{patch}\nEND"}),
        "aider": "hello.txt\n```\nhi\n```",
    }[agent_type]


def work_in(checkout):
    return {path.name: path.read_text() for path in checkout.iterdir() if path.name != ".git"}


def test_it_is_given_the_prompt_and_the_key_and_edits_a_file(run, edit, checkout):
    output, requests = run(edit, "Done.")

    assert output.succeeded
    assert work_in(checkout) == {"hello.txt": "hi\n"}
    assert output.files_changed == ("hello.txt",)
    assert output.tokens_used == 42 * len(requests)
    assert "Write the greeting." in str(requests[0].body)
    assert KEY in str(requests[0].headers)


def test_a_judge_gives_its_verdict_and_cannot_edit(run, edit, checkout):
    verdict = '{"feedback": "No tests.", "passed": false}'
    replies = [f"{edit}\n{verdict}"] if isinstance(edit, str) else [edit, verdict]

    output, _ = run(*replies, wants_verdict=True)

    assert output.passed is False
    assert output.summary.endswith("No tests.")
    assert work_in(checkout) == {}


def test_it_asks_a_question_and_takes_no_prompt_for_a_command(run):
    context = {"tools": ["Read"], "mcp_servers": [{"name": "none", "command": "true"}]}

    output, _ = run('{"question": "Which port?"}', prompt="/help", doing_task=True, context=context)

    assert output.question == "Which port?"


def test_a_rate_limit_is_a_pause(run, agent_type):
    # Aider's HTTP library would sleep on the header, unseen.
    headers = {} if agent_type == "aider" else {"Retry-After": "37"}

    output, _ = run(Refuse(429, "Please try again in 37s.", "rate_limit_error", headers))

    assert output.result is AgentResult.PAUSED_RATE_LIMIT
    assert timedelta(seconds=37) <= output.retry_after <= timedelta(seconds=60)


@pytest.mark.parametrize("status", [400, 401])
def test_a_refusal_is_an_error_without_the_key(run, status):
    error, _ = run(Refuse(status, f"Refused {KEY} with {status}", "invalid_request_error"))

    assert isinstance(error, CannotRunError)
    assert str(status) in str(error)
    assert KEY not in str(error)
