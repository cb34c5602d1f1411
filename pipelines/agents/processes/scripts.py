"""Running the body of a lambda."""

import json
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .errors import CannotRunError
from .runner import ProcessResult, run_process
from .scratch import scratch_folder
from .supervision import Supervision

INTERPRETERS = ("auto", "bash", "sh", "python3", "node")
CONTEXT_VARIABLE = "GATELINE_CONTEXT_FILE"
_ENV_PREFIX = re.compile(r"^\S*/env\s+(-S\s*)?(?=[^\s=-][^\s=]*(\s|$))")


def run_script(
    body: str,
    interpreter: str,
    context: Mapping[str, Any],
    *,
    cwd: Path | None = None,
    supervision: Supervision | None = None,
) -> ProcessResult:
    """Run `body` with `context` as a JSON file, in `cwd` or else in a throwaway folder."""
    # Browsers submit text areas with CRLF, which a shell takes for part of each command.
    body = body.removeprefix("\ufeff").replace("\r\n", "\n")
    command = _command_for(interpreter, body)
    with scratch_folder() as name:
        folder = Path(name)
        script, context_file = folder / "lambda", folder / "context.json"
        try:
            script.write_bytes(body.encode())
            context_file.write_bytes(as_json(context).encode(errors="replace"))
        except OSError as error:
            raise CannotRunError(f"The script could not be written: {error}.") from error
        return run_process(
            [*command, str(script)],
            cwd=cwd or folder,
            env={CONTEXT_VARIABLE: str(context_file), "PYTHONUNBUFFERED": "1"},
            supervision=supervision,
        )


def as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _command_for(interpreter: str, body: str) -> list[str]:
    if interpreter not in INTERPRETERS:
        choices = ", ".join(INTERPRETERS)
        raise CannotRunError(f"The interpreter '{interpreter}' is not one of {choices}.")
    if interpreter != "auto":
        return [interpreter]
    first_line = body.lstrip().partition("\n")[0]
    shebang = first_line[2:].strip() if first_line.startswith("#!") else ""
    # Left to `env`, a missing interpreter would look like a script that failed with status 127.
    return _ENV_PREFIX.sub("", shebang).split() or [shutil.which("bash") or "sh"]
