"""Running one program to its end."""

import os
import selectors
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, cast

from .environment import child_environment, secrets_in
from .errors import CannotRunError
from .output import Capture
from .supervision import Supervision
from .tree import MARKER_VARIABLE, ProcessIdentity, kill_tree

#: Output counts as endless once it is this many times the amount that is kept.
FLOOD_FACTOR = 64
_CHUNK_BYTES = 64 * 1024
# A helper such as `tee` may still be flushing when the program itself has exited.
_SECONDS_TO_FLUSH = 1.0
_LONGEST_POLL_SECONDS = 3600.0  # poll() refuses a timeout of several weeks


@dataclass(frozen=True, kw_only=True)
class ProcessResult:
    """`stdout` and `stderr` are bounded, hold no secret that was passed, and are safe to store."""

    exit_code: int
    stdout: str
    stderr: str
    #: Why the output cannot be trusted, worded to follow a name: "timed out after 5s".
    problem: str | None = None
    timed_out: bool = False

    @property
    def ok(self) -> bool:
        return self.failure is None

    @property
    def failure(self) -> str | None:
        """The problem, or else a bad exit status in the same wording."""
        return self.problem or (f"exited with status {self.exit_code}" if self.exit_code else None)


def run_process(
    command: Sequence[str],
    *,
    cwd: Path,
    stdin: str = "",
    env: Mapping[str, str] | None = None,
    supervision: Supervision | None = None,
    secrets: Mapping[str, str] | None = None,
) -> ProcessResult:
    """Run an argument list without a shell. `env` adds to the allow-listed environment.

    So does `secrets`, whose values are hidden in all output whatever their variables are called.
    Raises CannotRunError if it cannot be started, and WorkCancelledError if it is cancelled.
    """
    supervision = supervision or Supervision()
    supervision.cancel.raise_if_set()
    marker = supervision.next_marker()
    environment = child_environment({**(env or {}), **(secrets or {}), MARKER_VARIABLE: marker})
    hidden = [*secrets_in(environment), *(secrets or {}).values()]
    with _start(command, cwd, environment) as process:
        identity = ProcessIdentity.of(process.pid, marker)
        watcher = _Watcher(process, supervision, hidden)
        try:
            if supervision.on_start:
                supervision.on_start(identity)
            watcher.watch(stdin.encode(errors="replace"))
        finally:
            # Looking through every process is slow, so it needs a sign that something is left.
            if not watcher.ended_cleanly:
                kill_tree(identity)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
    return watcher.result()


def _start(command: Sequence[str], cwd: Path, env: dict[str, str]) -> subprocess.Popen[bytes]:
    pipe = subprocess.PIPE
    try:
        return subprocess.Popen(
            command,
            bufsize=0,
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            cwd=cwd,
            env=env,
            start_new_session=True,
        )
    except (OSError, ValueError) as error:
        if not cwd.is_dir():
            raise CannotRunError(f"The working folder '{cwd}' does not exist.") from error
        if isinstance(error, FileNotFoundError):
            hint = " Each argument must be an item of its own." if " " in command[0] else ""
            raise CannotRunError(f"The program '{command[0]}' was not found.{hint}") from error
        reason = error.strerror if isinstance(error, OSError) else error
        raise CannotRunError(f"The program {command[0]!r} could not start: {reason}.") from error


class _Watcher:
    """Sleeps on the child's pipes, its exit and the cancel signal, all in one poll()."""

    def __init__(
        self, process: subprocess.Popen[bytes], supervision: Supervision, secrets: Sequence[str]
    ) -> None:
        self._process = process
        self._supervision = supervision
        self._selector = selectors.PollSelector()
        self._deadline = time.monotonic() + supervision.timeout.total_seconds()
        self._exited = False
        self._open_streams = 2
        self._problem: str | None = None
        self._timed_out = False
        report = supervision.on_output
        self._stdout, self._stderr = (
            Capture(supervision.output_limit, secrets, partial(report, name) if report else None)
            for name in ("stdout", "stderr")
        )

    @property
    def ended_cleanly(self) -> bool:
        return self._exited and not self._open_streams

    def watch(self, stdin: bytes) -> None:
        with ExitStack() as stack:
            self._listen_to_pipes(stdin)
            self._listen_for_exit(stack)
            self._listen_for_cancel(stack)
            while not (self.ended_cleanly or self._problem):
                deadline = self._deadline
                remaining = deadline - time.monotonic()
                # Even when late, look once more: it may be this thread that was slow.
                for key, _ in self._selector.select(min(remaining, _LONGEST_POLL_SECONDS)):
                    key.data()
                if remaining <= 0 and deadline == self._deadline:
                    break
        if not (self._exited or self._problem):
            self._timed_out = True
            self._problem = self._supervision.timeout_problem

    def result(self) -> ProcessResult:
        code, problem = self._process.returncode, self._problem
        self._stdout.finish()
        self._stderr.finish()
        binary = self._stdout.is_binary()
        if binary and not problem:
            problem = f"wrote binary output ({self._stdout.size:,} bytes) in place of UTF-8 text"
        if code < 0 and not problem:
            problem = f"was killed by signal {-code}"
        return ProcessResult(
            exit_code=code,
            stdout="" if binary else self._stdout.text(),
            stderr=self._stderr.text(),
            problem=problem,
            timed_out=self._timed_out,
        )

    def _when_readable(self, source: int | IO[bytes], handler: Callable[[], object]) -> None:
        self._selector.register(source, selectors.EVENT_READ, handler)

    def _listen_to_pipes(self, stdin: bytes) -> None:
        process = self._process
        feed, out, err = cast(list[IO[bytes]], [process.stdin, process.stdout, process.stderr])
        self._when_readable(out, partial(self._read, out, self._stdout))
        self._when_readable(err, partial(self._read, err, self._stderr))
        os.set_blocking(feed.fileno(), False)
        unsent = bytearray(stdin)
        self._selector.register(feed, selectors.EVENT_WRITE, partial(self._write, feed, unsent))

    def _listen_for_exit(self, stack: ExitStack) -> None:
        descriptor = _readable_on_exit(self._process)
        stack.callback(os.close, descriptor)

        def note_exit() -> None:
            self._selector.unregister(descriptor)
            self._exited = True
            self._deadline = time.monotonic() + _SECONDS_TO_FLUSH

        self._when_readable(descriptor, note_exit)

    def _listen_for_cancel(self, stack: ExitStack) -> None:
        reader, writer = os.pipe()
        stack.callback(os.close, reader)
        stack.callback(os.close, writer)
        stack.enter_context(self._supervision.cancel.calling(partial(os.write, writer, b"!")))
        self._when_readable(reader, self._supervision.cancel.raise_if_set)

    def _write(self, pipe: IO[bytes], unsent: bytearray) -> None:
        try:
            del unsent[: os.write(pipe.fileno(), unsent[:_CHUNK_BYTES])]
        except BlockingIOError:
            return
        except BrokenPipeError:  # a program is free to ignore its input
            unsent.clear()
        if not unsent:
            self._selector.unregister(pipe)
            pipe.close()

    def _read(self, pipe: IO[bytes], capture: Capture) -> None:
        chunk = os.read(pipe.fileno(), _CHUNK_BYTES)
        capture.feed(chunk)
        most = FLOOD_FACTOR * self._supervision.output_limit
        if not chunk:
            self._selector.unregister(pipe)
            self._open_streams -= 1
        elif capture.size > most:
            self._problem = f"was stopped for endless output (over the limit of {most:,} bytes)"


def _readable_on_exit(process: subprocess.Popen[bytes]) -> int:
    with suppress(AttributeError, OSError):
        return os.pidfd_open(process.pid)

    # Only Linux has pidfd_open, and some containers forbid it.
    reader, writer = os.pipe()

    def close_on_exit() -> None:
        process.wait()
        os.close(writer)

    threading.Thread(target=close_on_exit, daemon=True).start()
    return reader
