import os
import sys
import threading
from datetime import timedelta

import psutil
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pipelines.agents.processes import (
    CancelSignal,
    CannotRunError,
    Supervision,
    WorkCancelledError,
    run_process,
    storable_text,
)


@pytest.fixture
def python(tmp_path):
    def run(code, *, stdin="", env=None, **supervision):
        command = [sys.executable, "-S", "-c", f"import os, sys, time\n{code}"]
        return run_process(
            command, cwd=tmp_path, stdin=stdin, env=env, supervision=Supervision(**supervision)
        )

    return run


def test_both_streams_and_the_exit_status_come_back(python):
    result = python("print('out'); print('err', file=sys.stderr); sys.exit(3)")

    assert (result.stdout, result.stderr, result.exit_code) == ("out\n", "err\n", 3)
    assert (result.ok, result.problem, result.failure) == (False, None, "exited with status 3")


def test_a_program_leads_its_own_process_group(python):
    assert python("print(os.getpgrp() == os.getpid())").stdout == "True\n"


def test_large_input_and_output_do_not_block_each_other(tmp_path):
    text = "é" * 400_000

    assert run_process(["cat"], cwd=tmp_path, stdin=text).stdout == text


def test_a_program_may_ignore_its_input(python):
    assert python("pass", stdin="x" * 1_000_000).ok


def test_the_servers_secrets_are_not_in_the_environment(python, monkeypatch):
    for name in ("DATABASE_URL", "GATELINE_SECRET_KEY", "OPENAI_API_KEY", "ANYTHING_ELSE"):
        monkeypatch.setenv(name, "server-only")

    seen = python("print(dict(os.environ))").stdout

    assert "server-only" not in seen
    assert "OPENAI_API_KEY" not in seen
    assert os.environ["PATH"] in seen


def test_an_operator_can_pass_variables_to_every_program(python, monkeypatch):
    monkeypatch.setenv("GATELINE_PASS_ENV", "REGION, UNSET")
    monkeypatch.setenv("REGION", "north")

    assert python("print(os.environ['REGION'])").stdout == "north\n"


def test_a_secret_that_was_passed_is_hidden_even_when_written_in_pieces(python):
    live = []
    result = python(
        "for c in os.environ['MY_TOKEN'] + '\\n': os.write(1, c.encode()); os.write(2, c.encode())",
        env={"MY_TOKEN": "0123456789abcdef"},
        on_output=lambda _, text: live.append(text),
    )

    assert [result.stdout, result.stderr, *live] == ["[hidden]\n"] * 4


def test_output_is_reported_while_the_program_still_runs(python):
    cancel, live = CancelSignal(), []

    def on_output(stream, text):
        live.append((stream, text))
        cancel.set()

    with pytest.raises(WorkCancelledError):
        python("os.write(1, b'begun\\n'); time.sleep(600)", cancel=cancel, on_output=on_output)
    assert live == [("stdout", "begun\n")]


def test_a_cancel_from_another_thread_wakes_the_runner(python):
    cancel = CancelSignal()

    with pytest.raises(WorkCancelledError):
        python(
            "time.sleep(600)",
            cancel=cancel,
            on_start=lambda _: threading.Timer(0, cancel.set).start(),
        )


def test_cancelled_work_is_never_started(python):
    cancel, started = CancelSignal(), []
    cancel.set()

    with pytest.raises(WorkCancelledError):
        python("pass", cancel=cancel, on_start=started.append)
    assert not started


def test_a_callback_that_raises_ends_the_program(python):
    def lose_the_lease(identity):
        raise LookupError(identity.pid)

    with pytest.raises(LookupError) as raised:
        python("time.sleep(600)", on_start=lose_the_lease)
    assert not psutil.pid_exists(raised.value.args[0])


@pytest.mark.parametrize("before", ["pass", "os.close(1); os.close(2)"])
def test_an_overrun_says_how_long_it_was_given(python, before):
    result = python(f"{before}; time.sleep(600)", timeout=timedelta(seconds=0.2))

    assert (result.timed_out, result.failure) == (True, "timed out after 0.2s")


@pytest.mark.skipif(sys.platform != "linux", reason="needs waitid and pidfd")
def test_a_program_that_ended_while_its_watcher_was_busy_has_not_overrun(python):
    def wait_for_exit(identity):
        os.waitid(os.P_PID, identity.pid, os.WEXITED | os.WNOWAIT)

    result = python("print('done')", timeout=timedelta(0), on_start=wait_for_exit)

    assert (result.ok, result.stdout) == (True, "done\n")


def test_a_timeout_of_a_year_is_accepted(python):
    assert python("pass", timeout=timedelta(days=365)).ok


@pytest.mark.parametrize("stream", [1, 2])
def test_endless_output_is_stopped(python, stream):
    result = python(f"while True: os.write({stream}, b'y\\n' * 500)", output_limit=1000)

    assert result.problem == "was stopped for endless output (over the limit of 64,000 bytes)"
    assert len(result.stdout + result.stderr) <= 1000


def test_long_output_keeps_its_beginning_and_its_end(python):
    result = python("print('first', 'é' * 20_000, 'last')", output_limit=1000)

    assert result.ok
    assert result.stdout.startswith("first é")
    assert result.stdout.endswith("é last\n")
    assert "past the limit of 1,000 bytes" in result.stdout
    assert len(result.stdout.encode()) <= 1000


@pytest.mark.parametrize("raw", [b"ab\x00d", b"\xff\xd8\xff\xe0"])
def test_binary_output_is_a_failure_that_says_so(python, raw):
    result = python(f"os.write(1, {raw!r})")

    assert result.failure == "wrote binary output (4 bytes) in place of UTF-8 text"
    assert result.stdout == ""


def test_a_stray_byte_does_not_make_text_binary(python):
    result = python(r"os.write(1, b'caf\xe9 au lait'); os.write(2, b'\0')")

    assert (result.ok, result.stdout, result.stderr) == (True, "caf\ufffd au lait", "\ufffd")


def test_death_by_signal_is_named(python):
    assert python("os.kill(os.getpid(), 9)").failure == "was killed by signal 9"


@pytest.mark.parametrize(
    ("program", "folder", "message"),
    [
        ("no-such-program", ".", "The program 'no-such-program' was not found."),
        ("echo hello", ".", "was not found. Each argument must be an item of its own."),
        ("true", "gone", "The working folder .*gone' does not exist."),
        ("/", ".", "could not start: Permission denied"),
        ("a\0b", ".", "could not start: embedded null byte"),
    ],
)
def test_what_cannot_start_says_why(tmp_path, program, folder, message):
    with pytest.raises(CannotRunError, match=message):
        run_process([program], cwd=tmp_path / folder)


def test_it_works_on_systems_without_pidfd(python, monkeypatch):
    monkeypatch.delattr(os, "pidfd_open", raising=False)

    assert python("print('out'); sys.exit(4)").exit_code == 4
    assert python("time.sleep(600)", timeout=timedelta(seconds=0.1)).timed_out


def test_a_clean_exit_does_not_look_through_all_processes(python, monkeypatch):
    monkeypatch.setattr(psutil, "pids", lambda: pytest.fail("looked through all processes"))

    assert python("pass").ok


@settings(suppress_health_check=[HealthCheck.too_slow])
@given(st.text(st.characters(exclude_categories=())), st.integers(1, 200))
def test_any_text_is_made_storable_within_the_limit(text, limit):
    stored = storable_text(f"\0{text}\ud800" * 9, limit).encode()

    assert len(stored) <= limit
    assert 0 not in stored
