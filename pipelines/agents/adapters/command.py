"""Any program: JSON on stdin, the answer on stdout."""

import re
from dataclasses import asdict, replace

from pipelines.declarations import Setting, SettingKind
from pipelines.text import is_last_line_cut

from ..processes import ProcessResult, run_process
from ..processes.scripts import as_json
from . import config as checks
from .base import Adapter
from .embedded import QUOTED_KEY, find_reports, is_plain_pass
from .outcomes import KEYS, read_closing_line
from .programs import PROGRAM_SETTINGS, configured_environment, configured_secrets, working_folder
from .reports import REPORT_KEYS, ReportError, output_from_report, parse_object, split_last_line
from .values import AgentOutput, AgentRequest, AgentResult, TaskContext

_ALWAYS_IN_CONTEXT = {
    "input": "",
    "outputs": {},
    "gate_feedback": None,
    "ticket_source": None,
    **TaskContext().to_document(),
}
_BROKEN_OBJECT = rf"\{{(?:[^{{}}]*?{QUOTED_KEY}|\s*\"?passed\b)"
_BROKEN_IN_A_LINE = re.compile(_BROKEN_OBJECT)
_BROKEN_ON_A_NEW_LINE = re.compile(f"^{_BROKEN_OBJECT}", re.MULTILINE)


class CommandAdapter(Adapter):
    type_name = "command"
    label = "A command"
    description = (
        'Your program reads {"prompt", "context"} as JSON on standard input and prints its '
        "answer. Exit 0 passes."
    )
    keywords = ("program", "script", "executable")
    settings = {
        **checks.declare(
            Setting(
                "command",
                "Command",
                SettingKind.ARGUMENTS,
                checks.command,
                help="The program and its arguments. Quote any with spaces. No shell is involved.",
                placeholder="python3 /srv/review.py",
                required=True,
            )
        ),
        **PROGRAM_SETTINGS,
    }
    reads_json = True
    starts_program = True

    def run(self, request: AgentRequest) -> AgentOutput:
        context = {**_ALWAYS_IN_CONTEXT, **request.context}
        message: dict[str, object] = {"prompt": request.prompt, "context": context}
        if request.wants_choice:
            returns = {name: asdict(field) for name, field in request.returns.items()}
            message |= {"outcomes": request.outcomes, "returns": returns}
        sent = as_json(message)
        with working_folder(request, self.config) as folder:
            process = run_process(
                self.config["command"],
                cwd=folder,
                stdin=sent + "\n",
                env=configured_environment(self.config),
                secrets=configured_secrets(self.config, request),
                supervision=request.supervision,
            )
        output = _read(process, request)
        if output.succeeded and request.wants_choice:
            output = _with_choice(output, process, request)
        return replace(output, log=process.stderr, sent=sent)


def _read(process: ProcessResult, request: AgentRequest) -> AgentOutput:
    if process.problem:
        return _failed(process, process.problem)
    limit = request.supervision.output_limit
    if process.stdout.rstrip().endswith("}") and is_last_line_cut(process.stdout, limit):
        # It may have been a failing report, which the exit status must not overrule.
        return _failed(process, f"ended with JSON that was cut at the limit of {limit:,} bytes")
    try:
        text, report = split_last_line(process.stdout)
        output = output_from_report(report or {}, text, otherwise=process.ok)
    except ReportError as error:
        return _failed(process, f"ended with a report that cannot be used: {error}")
    if report is None and output.succeeded and _has_unread_report(process.stdout, request):
        return _failed(process, "printed a report that is not one JSON object on its last line")
    is_undecided = report and "passed" in report and report["passed"] is None
    if request.wants_verdict and output.succeeded and is_undecided:
        return _failed(process, "gave no clear verdict: 'passed' must be true or false")
    if output.passed is False and process.failure and not output.error_message:
        return replace(output, error_message=f"The command {process.failure}.")
    return output


def _with_choice(output: AgentOutput, process: ProcessResult, request: AgentRequest) -> AgentOutput:
    try:
        _, outcome, data = read_closing_line(process.stdout, request.outcomes, request.returns)
    except ReportError as error:
        misfit = _failed(process, f"gave an answer that does not fit: {error}")
        return replace(misfit, tokens_used=output.tokens_used, files_changed=output.files_changed)
    before, _, last = process.stdout.rstrip().rpartition("\n")
    report = parse_object(last)
    if output.summary == process.stdout and report and report.keys() <= REPORT_KEYS | KEYS:
        output = replace(output, summary=before)
    return replace(output, outcome=outcome, data=data)


def _has_unread_report(stdout: str, request: AgentRequest) -> bool:
    """Whether the exit status would overrule what the program tried to say."""
    text = stdout.rstrip()
    if not (request.doing_task or request.wants_verdict):
        # A step's output may be any text, so only its ending is looked at.
        spans_lines = text.endswith("}") and not text.rpartition("\n")[2].count("{")
        text = text[text.rfind("\n{" if spans_lines else "\n") + 1 :]
    reports, rest = find_reports(text)
    if _BROKEN_ON_A_NEW_LINE.search(rest) or _BROKEN_IN_A_LINE.search(rest.rpartition("\n")[2]):
        return True
    return any(
        each.is_last or (each.stands_alone and each.has_only_report_keys)
        for each in reports
        if not is_plain_pass(each.value)
    )


def _failed(process: ProcessResult, cause: str) -> AgentOutput:
    return AgentOutput(AgentResult.FAILED, process.stdout, error_message=f"The command {cause}.")
