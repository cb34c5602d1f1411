"""What the coding programs share: one prompt in, a stream of events out, one answer."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar

from pipelines.declarations import Setting, SettingKind
from pipelines.text import storable_text

from ..processes import ProcessResult, run_process
from ..processes.scratch import scratch_folder
from . import config as checks
from .answers import read_answer
from .base import Adapter
from .faults import Fault, status_in
from .foreign import excerpt, token_count
from .programs import PROGRAM_SETTINGS, configured_environment, configured_secrets, working_folder
from .prompts import write_prompt
from .values import AgentOutput, AgentRequest, AgentResult

CODING_SETTINGS: checks.Settings = {
    **checks.declare(
        Setting(
            "model", "Model", SettingKind.TEXT, checks.text, help="Leave empty for its default."
        ),
        Setting(
            "command",
            "Program",
            SettingKind.ARGUMENTS,
            checks.command,
            help="Only if it is not on the server's PATH under its usual name.",
        ),
        Setting(
            "args",
            "Further arguments",
            SettingKind.ARGUMENTS,
            checks.arguments,
            placeholder="--verbose",
        ),
    ),
    **PROGRAM_SETTINGS,
}
# An event is one line, which may hold a whole file or the whole answer.
_LONGEST_EVENT_BYTES = 8 * 1024 * 1024
_LONGEST_OWN_WAIT_SECONDS = 10


class NotWorthWaitingError(Exception):
    """Ends a program that sleeps between tries. The caller can wait without holding a thread."""


@dataclass
class Session:
    """One run of a program: where it works, and what it has reported so far."""

    request: AgentRequest
    folder: Path
    #: For files that must stay out of the working folder.
    scratch: Path
    answer: str = ""
    #: Whether the program itself said that it finished its work.
    finished: bool = False
    #: Whether the model has answered at all, so that ending the program would lose work.
    has_begun: bool = False
    #: Why it stopped short although the service works. That is a fail, and not an error.
    gave_up: str = ""
    error: str = ""
    status: int | None = None
    seconds_to_wait: float | None = None
    tokens: int = 0
    #: For a program that gives its total only at the end, which it may never reach.
    tokens_by_message: dict[str, int] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)

    def prompt(self) -> str:
        # The heading matters: these programs run a message that begins with "/" as a command.
        return f"Request:\n{write_prompt(self.request)}"

    def show(self, text: str, stream: str = "stdout") -> None:
        """Pass on progress. Even none is a sign of life, which callers take as a heartbeat."""
        if report := self.request.supervision.on_output:
            report(stream, storable_text(text.removesuffix("\n") + "\n") if text else "")

    def notice_progress(self) -> None:
        """The model has answered, so whatever went wrong before is over."""
        self.has_begun = True
        self.error, self.status, self.seconds_to_wait = "", None, None

    def notice_retry(self, seconds: float = 0) -> None:
        """The program is about to sleep on `error`. Stop it, unless that would waste its work."""
        is_limit = self.fault().pause() is not None
        is_long = seconds > _LONGEST_OWN_WAIT_SECONDS
        if (is_limit and is_long) if self.has_begun else (is_limit or is_long):
            raise NotWorthWaitingError

    def fault(self, stderr: str = "") -> Fault:
        words = self.error or excerpt(stderr)
        status = self.status if type(self.status) is int else status_in(words)
        # The sleep after a server's error is the program's own idea.
        return Fault(words, status, None if (status or 0) >= 500 else self.seconds_to_wait)

    def tokens_used(self) -> int:
        return self.tokens or token_count(*self.tokens_by_message.values())

    def files_changed(self) -> tuple[str, ...]:
        root = f"{self.folder.resolve()}/"
        names = (storable_text(name).removeprefix(root) for name in self.files if name)
        return tuple(dict.fromkeys(names))


class CodingAdapter(Adapter):
    program: ClassVar[str]
    #: Where the program looks for its key.
    key_variable: ClassVar[str]
    variables: ClassVar[Mapping[str, str]] = {}
    starts_program = True
    settings: ClassVar[checks.Settings] = {
        **CODING_SETTINGS,
        **checks.declare(checks.KEY_SECRET_SETTING, checks.KEY_SETTING),
    }

    @property
    def command(self) -> list[str]:
        return list(self.config.get("command", [self.program]))

    @abstractmethod
    def arguments(self, session: Session) -> Sequence[str]:
        """Those that select the non-interactive mode. The prompt is never among them."""

    @abstractmethod
    def read_line(self, line: str, session: Session) -> str:
        """Note in `session` what a line of stdout says, and return what is worth showing."""

    def after_exit(self, session: Session) -> None:
        """Collect whatever the program leaves in files."""

    def run(self, request: AgentRequest) -> AgentOutput:
        with working_folder(request, self.config) as folder, scratch_folder() as scratch:
            session = Session(request, folder, Path(scratch))
            process = None
            try:
                with suppress(NotWorthWaitingError):
                    process = self._run_program(session)
            finally:
                self.after_exit(session)
        return replace(
            self._conclude(session, process),
            tokens_used=session.tokens_used(),
            sent=session.prompt(),
            files_changed=session.files_changed(),
            log=storable_text(process.stderr, request.supervision.output_limit) if process else "",
        )

    def _run_program(self, session: Session) -> ProcessResult:
        def on_output(stream: str, text: str) -> None:
            if stream == "stderr":
                session.show(text, stream)
                return
            # Not splitlines(): JSON may hold U+2028 unescaped.
            for line in text.removesuffix("\n").split("\n"):
                session.show(self.read_line(line, session))

        model = [f"--model={self.config['model']}"] if "model" in self.config else []
        return run_process(
            [*self.command, *self.arguments(session), *model, *self.config.get("args", ())],
            cwd=session.folder,
            stdin=session.prompt(),
            env=self.environment(),
            secrets=self.secrets(session.request),
            supervision=replace(
                session.request.supervision, on_output=on_output, output_limit=_LONGEST_EVENT_BYTES
            ),
        )

    def environment(self) -> dict[str, str]:
        environment = {**self.variables, **configured_environment(self.config)}
        if "api_key_env" in self.config and "api_key_secret" not in self.config:
            environment[self.key_variable] = checks.api_key(self.config, {})
        return environment

    def secrets(self, request: AgentRequest) -> dict[str, str]:
        """The variables that hold stored secrets."""
        secrets = configured_secrets(self.config, request)
        if "api_key_secret" in self.config:
            secrets[self.key_variable] = checks.api_key(self.config, request.secrets)
        return secrets

    def _conclude(self, session: Session, process: ProcessResult | None) -> AgentOutput:
        """A pass takes all three: the program says it finished, reports no error, and exits 0."""
        if process and process.problem:
            last_error = f" (last error: {excerpt(session.error)})" if session.error else ""
            return self._failed(session, process.problem + last_error)
        if session.gave_up:
            return self._failed(session, f"gave up: {excerpt(session.gave_up).rstrip('.!')}")
        if process and process.ok and session.finished and not session.error:
            return read_answer(session.answer, session.request)

        fault = session.fault(process.stderr if process else "")
        cause = excerpt(fault.words)
        if pause := fault.pause():
            return replace(pause, error_message=f"{self.program} must wait: {cause}")
        if fault.is_too_large:
            return self._failed(session, f"gave up: {cause.rstrip('.')}")
        ending = (process and process.failure) or "got no answer"
        message = f"{self.program} {ending}" + (f": {cause}" if cause else ".")
        raise fault.error(message, session.tokens_used())

    def _failed(self, session: Session, cause: str) -> AgentOutput:
        summary = storable_text(session.answer, session.request.supervision.output_limit)
        return AgentOutput(AgentResult.FAILED, summary, error_message=f"{self.program} {cause}.")
