"""Aider, given one message.

It has no output meant for programs, and exits 0 even when the model could not be reached. So the
answer comes from its log of the model's replies, and the rest from the notices that it prints.
"""

import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from ..processes.environment import secrets_in
from ..processes.redaction import Redactor
from .coding import CODING_SETTINGS, CodingAdapter, Session
from .foreign import token_count

_UNATTENDED = (
    *("--yes-always", "--no-pretty", "--no-stream", "--no-fancy-input", "--no-analytics"),
    *("--no-check-update", "--no-show-release-notes", "--no-show-model-warnings"),
    # With every question answered yes, it would fetch any address that the input mentions.
    *("--no-detect-urls", "--no-suggest-shell-commands"),
    *("--no-auto-commits", "--no-dirty-commits", "--no-gitignore"),
)
_CACHE_FOLDERS = ".aider.tags.cache.v*"
_LOG_HEADING = re.compile(r"^(?:TO LLM|LLM RESPONSE) \S+\n", re.MULTILINE)
_TOKEN_COUNT = re.compile(r"(\d{1,9}(?:\.\d+)?)(k?) (?:sent|received)")
_GAVE_UP = re.compile(r"Model \S+ has hit a token limit!|Only \d+ reflections allowed, stopping\.")
_RETRYING = re.compile(r"Retrying in (\d+\.\d+) seconds\.\.\.")


class AiderAdapter(CodingAdapter):
    type_name = "aider"
    label = "Aider"
    description = (
        "Runs Aider, which must be installed on the server. Give it its key as a variable."
    )
    keywords = ("coding",)
    program = "aider"
    settings = CODING_SETTINGS
    # It breaks its notices at the terminal's width, and opens a browser on some errors.
    variables = {"COLUMNS": "10000", "BROWSER": "true", "PYTHONUNBUFFERED": "1"}

    def arguments(self, session: Session) -> Sequence[str]:
        message = session.scratch / "message"
        message.write_bytes(session.prompt().encode())
        return [
            *_UNATTENDED,
            f"--message-file={message}",
            *(f"--{log}-history-file={session.scratch / log}" for log in ("llm", "chat", "input")),
            *(["--edit-format=ask"] if session.request.wants_verdict else []),
            *([] if _is_in_repository(session.folder) else ["--no-git"]),
        ]

    def read_line(self, line: str, session: Session) -> str:
        notice = line.strip()
        if notice.startswith("litellm."):
            session.error = notice
        elif retrying := _RETRYING.fullmatch(notice):
            session.notice_retry(float(retrying[1]))
        elif notice.startswith("Tokens: "):
            session.notice_progress()
            counts = (round(float(n) * (1000 if k else 1)) for n, k in _TOKEN_COUNT.findall(notice))
            session.tokens = token_count(session.tokens, *counts)
        elif notice.startswith("Applied edit to "):
            session.files.append(notice.removeprefix("Applied edit to "))
        elif _GAVE_UP.fullmatch(notice):
            session.gave_up = notice
        return line

    def after_exit(self, session: Session) -> None:
        with suppress(FileNotFoundError):
            log = (session.scratch / "llm").read_text(encoding="utf-8", errors="replace")
            lines = _LOG_HEADING.split(log)[-1].split("\n")
            reply = takewhile(lambda line: line.startswith("ASSISTANT "), lines)
            answer = "\n".join(line.removeprefix("ASSISTANT ") for line in reply)
            hidden = [*secrets_in(self.environment()), *session.request.secrets.values()]
            session.answer = Redactor(hidden).hide(answer)
        session.finished = bool(session.answer.strip())
        if session.request.cwd:
            # In a task's checkout it would be committed with the work.
            for cache in session.folder.glob(_CACHE_FOLDERS):
                shutil.rmtree(cache, ignore_errors=True)


def _is_in_repository(folder: Path) -> bool:
    """Anywhere else Aider would make one."""
    return any((place / ".git").exists() for place in (folder, *folder.parents))
