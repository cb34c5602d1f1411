"""Running the body of a lambda."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .errors import CannotRunError
from .interpreters import INTERPRETERS as INTERPRETERS
from .interpreters import command_for, overridden_command
from .runner import ProcessResult, run_process
from .scratch import scratch_folder
from .supervision import Supervision

CONTEXT_VARIABLE = "GATELINE_CONTEXT_FILE"


def run_script(
    body: str,
    interpreter: str,
    context: Mapping[str, Any],
    *,
    cwd: Path | None = None,
    supervision: Supervision | None = None,
    override: str = "",
    secrets: Mapping[str, str] | None = None,
) -> ProcessResult:
    """Run `body` with `context` as a JSON file, in `cwd` or else in a throwaway folder.

    `interpreter` is the lambda's own. `override` is a step's wish, which is not trusted.
    `secrets` are further environment variables, whose values are hidden in all output.
    """
    # Browsers submit text areas with CRLF, which a shell takes for part of each command.
    body = body.removeprefix("\ufeff").replace("\r\n", "\n")
    with scratch_folder() as name:
        folder = Path(name)
        script, context_file = folder / "lambda", folder / "context.json"
        try:
            script.write_bytes(body.encode())
            context_file.write_bytes(as_json(context).encode(errors="replace"))
        except OSError as error:
            raise CannotRunError(f"The script could not be written: {error}.") from error

        def can_parse(shell: str) -> bool:
            # A shell that was killed has found no fault.
            return run_process([shell, "-n", str(script)], cwd=folder).exit_code <= 0

        command = (
            overridden_command(interpreter, override, body, can_parse)
            if override
            else command_for(interpreter, body)
        )
        return run_process(
            [*command, str(script)],
            cwd=cwd or folder,
            env={CONTEXT_VARIABLE: str(context_file), "PYTHONUNBUFFERED": "1"},
            supervision=supervision,
            secrets=secrets,
        )


def as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
