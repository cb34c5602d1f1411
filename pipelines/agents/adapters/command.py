"""Any program: JSON on stdin, the answer on stdout."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..processes import ProcessResult, run_process
from ..processes.scripts import as_json
from . import config as checks
from .base import Adapter
from .programs import PROGRAM_SETTINGS, configured_environment, working_folder
from .reports import ReportError, output_from_report, split_last_line
from .values import AgentOutput, AgentRequest, AgentResult, TaskContext

_ALWAYS_IN_CONTEXT = {
    "input": "",
    "outputs": {},
    "gate_feedback": None,
    "ticket_source": None,
    **TaskContext().to_document(),
}


class CommandAdapter(Adapter):
    settings = {"command": checks.command, **PROGRAM_SETTINGS}
    required = ("command",)

    def run(self, request: AgentRequest) -> AgentOutput:
        message = {"prompt": request.prompt, "context": {**_ALWAYS_IN_CONTEXT, **request.context}}
        with working_folder(request, self.config) as folder:
            process = run_process(
                self.config["command"],
                cwd=folder,
                stdin=as_json(message) + "\n",
                env=configured_environment(self.config),
                supervision=request.supervision,
            )
        return replace(_read(process, request), log=process.stderr)


def _read(process: ProcessResult, request: AgentRequest) -> AgentOutput:
    if process.problem:
        return _failed(process, process.problem)
    try:
        text, report = split_last_line(process.stdout)
        output = output_from_report(report or {}, text, otherwise=process.ok)
    except ReportError as error:
        return _failed(process, f"ended with a report that cannot be used: {error}")
    if output.succeeded and _lacks_a_verdict(report or {}, request):
        why = "stood in for a judge and " if request.is_stand_in else ""
        return _failed(process, f"{why}gave no clear verdict: 'passed' must be true or false")
    if output.passed is False and process.failure and not output.error_message:
        return replace(output, error_message=f"The command {process.failure}.")
    return output


def _lacks_a_verdict(report: Mapping[str, Any], request: AgentRequest) -> bool:
    must_say = request.is_stand_in or (request.wants_verdict and "passed" in report)
    return must_say and report.get("passed") is None


def _failed(process: ProcessResult, cause: str) -> AgentOutput:
    return AgentOutput(AgentResult.FAILED, process.stdout, error_message=f"The command {cause}.")
