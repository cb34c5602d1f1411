"""Running git unattended: no prompts, no hooks, and none of the server's secrets."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pipelines.agents.processes import ProcessResult, Supervision, run_process
from pipelines.text import storable_text

from .errors import RepositoryError
from .names import PROTOCOLS

_SETTINGS = (
    f"core.hooksPath={os.devnull}",
    "core.fsmonitor=false",
    "core.quotePath=true",
    "color.ui=never",
    "commit.gpgSign=false",
    "gc.auto=0",
    "log.showSignature=false",
    "maintenance.auto=false",
    # Git would put markers in the pointers. This makes it a conflict in a binary file.
    "merge.lfs.driver=false",
    "rerere.enabled=false",
    # The setting guards against straying into a bare repository, and we never stray.
    "safe.bareRepository=all",
    "submodule.recurse=false",
)
_ENVIRONMENT = {
    "GIT_ALLOW_PROTOCOL": ":".join(PROTOCOLS),
    "GIT_TERMINAL_PROMPT": "0",
    "GIT_ASKPASS": "",
    "GCM_INTERACTIVE": "never",
    "SSH_ASKPASS_REQUIRE": "never",
    "GIT_AUTHOR_NAME": "Gateline",
    "GIT_AUTHOR_EMAIL": "gateline@localhost",
    "GIT_COMMITTER_NAME": "Gateline",
    "GIT_COMMITTER_EMAIL": "gateline@localhost",
    "LC_ALL": "C",
}
_HELPER = '!f() { echo username=x-access-token; echo "password=$GATELINE_GIT_TOKEN"; }; f'
_MAX_COMPLAINT_BYTES = 2000
_MAX_LISTING_BYTES = 256 * 1024 * 1024

#: A sparse worktree would leave some of an agent's files unstaged.
NOT_SPARSE = "core.sparseCheckout=false"


@dataclass(frozen=True)
class Credentials:
    """A token, and the one site ("https://github.com") that may be given it."""

    site: str
    token: str = field(repr=False)


@dataclass(frozen=True)
class Git:
    folder: Path
    supervision: Supervision
    settings: tuple[str, ...] = ()
    env: Mapping[str, str] = field(default_factory=dict, repr=False)

    def run(self, *arguments: str, stdin: str = "") -> str:
        return self.checked(arguments[0], self.attempt(*arguments, stdin=stdin))

    def succeeds(self, *arguments: str) -> bool:
        """For the commands that answer "no" with status 1."""
        result = self.attempt(*arguments)
        if result.exit_code == 1 and not result.problem:
            return False
        self.checked(arguments[0], result)
        return True

    def has(self, ref: str) -> bool:
        return self.succeeds("show-ref", "--verify", "--quiet", ref)

    def contains(self, commit: str, ancestor: str) -> bool:
        return self.succeeds("merge-base", "--is-ancestor", ancestor, commit)

    def lines(self, *arguments: str, stdin: str = "") -> list[str]:
        """For listings, which must not be cut short as other output is."""
        supervision = replace(self.supervision, output_limit=_MAX_LISTING_BYTES)
        output = replace(self, supervision=supervision).run(*arguments, stdin=stdin)
        return [line for line in output.split("\n") if line]

    def paths(self, *arguments: str) -> list[str]:
        return sorted({unquote(line) for line in self.lines(*arguments)})

    def using(self, *settings: str) -> "Git":
        return replace(self, settings=self.settings + settings)

    def online(self, credentials: Credentials | None) -> "Git":
        """For commands that may reach a remote. With Git LFS, any that checks files out does.

        Git reads the token from its environment, and only if that site asks.
        """
        env = {name: os.environ[name] for name in ("SSH_AUTH_SOCK",) if name in os.environ}
        settings = self.settings
        if credentials:
            env["GATELINE_GIT_TOKEN"] = credentials.token
            # The empty value drops the user's own helpers, which would store the token.
            key = f"credential.{credentials.site}.helper"
            settings += (f"{key}=", f"{key}={_HELPER}")
        return replace(self, settings=settings, env={**self.env, **env})

    def transfer(self, *arguments: str, credentials: Credentials | None) -> str:
        return self.online(credentials).run(*arguments)

    def attempt(
        self,
        *arguments: str,
        stdin: str = "",
        settings: tuple[str, ...] = (),
        env: Mapping[str, str] | None = None,
    ) -> ProcessResult:
        settings = _SETTINGS + self.settings + settings
        options = [word for setting in settings for word in ("-c", setting)]
        # Without a ceiling, git in a damaged checkout would act on any repository above it.
        ceiling = {"GIT_CEILING_DIRECTORIES": str(self.folder.parent)}
        return run_process(
            ["git", *options, *arguments],
            cwd=self.folder,
            stdin=stdin,
            env={**_ENVIRONMENT, **ceiling, **self.env, **(env or {})},
            supervision=replace(self.supervision, on_output=None),
        )

    @staticmethod
    def checked(command: str, result: ProcessResult) -> str:
        if result.failure:
            complaint = (result.stderr or result.stdout).strip()
            complaint = storable_text(complaint, _MAX_COMPLAINT_BYTES)
            raise RepositoryError(f"git {command} {result.failure}. {complaint}".strip())
        return result.stdout.removesuffix("\n")


def unquote(path: str, errors: str = "replace") -> str:
    """Git writes an unusual path as a C string, with its bytes in octal."""
    if not path.startswith('"'):
        return path
    return path[1:-1].encode().decode("unicode_escape").encode("latin-1").decode(errors=errors)


def exact_path(path: str) -> str:
    """Unquoted for the file system or a command line, even if it is not UTF-8."""
    return unquote(path, errors="surrogateescape")


def readable_path(path: str) -> str:
    """An exact path as text that can be stored and shown."""
    return path.encode(errors="surrogateescape").decode(errors="replace")
