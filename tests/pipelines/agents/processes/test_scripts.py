import json
import sys
from pathlib import Path

import pytest

from pipelines.agents.processes import CannotRunError, run_script


def test_the_context_arrives_as_data(tmp_path):
    context = {"input": "$(touch made) `touch made` '; touch made; ' \N{SNOWMAN}"}

    result = run_script('cat "$GATELINE_CONTEXT_FILE"', "sh", context, cwd=tmp_path)

    assert json.loads(result.stdout) == context
    assert list(tmp_path.iterdir()) == []


def test_the_script_its_context_and_its_folder_are_gone_afterwards():
    result = run_script('echo "$0"; echo "$GATELINE_CONTEXT_FILE"; pwd', "sh", {})

    assert [Path(line).exists() for line in result.stdout.splitlines()] == [False] * 3


@pytest.mark.parametrize(
    ("interpreter", "body"),
    [
        ("sh", "echo 42"),
        ("bash", "[[ -n x ]] && echo 42"),
        ("python3", "print(6 * 7)"),
        ("python3", "#!/bin/false\nprint(6 * 7)"),
        ("auto", "echo 42"),
        ("auto", f"#!{sys.executable}\nprint(6 * 7)"),
        ("auto", "#!/usr/bin/env python3\nprint(6 * 7)"),
        ("auto", "#!/usr/bin/env -S python3 -u\nprint(6 * 7)"),
        ("auto", "#!/usr/bin/env ANSWER=42 sh\necho $ANSWER"),
        ("auto", "\ufeff#! /bin/sh -e\r\nx=42\r\necho $x\r\n"),
    ],
)
def test_a_body_runs_with_its_interpreter(interpreter, body):
    result = run_script(body, interpreter, {})

    assert (result.stdout, result.stderr, result.ok) == ("42\n", "", True)


@pytest.mark.parametrize(
    ("interpreter", "body", "message"),
    [
        ("auto", "#!/usr/bin/env no-such-shell\n", "The program 'no-such-shell' was not found."),
        ("auto", "#!/no/such/shell\n", "The program '/no/such/shell' was not found."),
        ("perl", "", "The interpreter 'perl' is not one of auto, bash, sh, python3, node."),
    ],
)
def test_a_missing_interpreter_is_an_error_and_not_a_failed_script(interpreter, body, message):
    with pytest.raises(CannotRunError, match=message):
        run_script(body, interpreter, {})
