"""The step types that Gateline comes with, in the order of the palette."""

from pipelines.declarations import Setting, SettingKind

from .call_type import CALL
from .checks import check_id, check_object
from .config import INTERPRETERS
from .endings import check_cases
from .kinds import FORK, JOIN, ReferenceKind
from .settings import (
    OUTCOMES,
    RETURNS,
    REVISE,
    check_pairs,
    choice_setting,
    duration_setting,
    template_setting,
    text_setting,
)
from .step_types import Color, Shape, StepDeclaration, register_step_type

_ANSWER_TIMEOUT = duration_setting("timeout", "Timeout", placeholder="30m")

register_step_type(
    StepDeclaration(
        name="agent",
        label="Agent",
        description="Does the work",
        run="pipelines.runs.steps.agents:ask_agent",
        search_words=("llm", "ai", "model", "prompt", "write", "generate"),
        icon="bot",
        color=Color.BLUE,
        settings=(
            template_setting("prompt", "Prompt", placeholder="What should the agent do?"),
            OUTCOMES,
            RETURNS,
            _ANSWER_TIMEOUT,
            Setting(
                "metadata",
                "Metadata",
                SettingKind.OBJECT,
                check_object,
                help="A JSON object, handed to the agent.",
                placeholder="{}",
            ),
        ),
        references=(ReferenceKind.ROLE, ReferenceKind.AGENT),
        references_help="Choose a role or an agent. With both, the role decides.",
        needs_one_of=(ReferenceKind.AGENT, ReferenceKind.ROLE),
        missing_reference_hint=(
            "Choose who does this work: a role (its agent can be swapped later) or one agent."
        ),
        takes_feedback=True,
    )
)

register_step_type(
    StepDeclaration(
        name="gate",
        label="Gate",
        description="Judges or approves",
        run="pipelines.runs.steps.agents:judge",
        search_words=("human", "person", "approval", "review", "check", "judge"),
        icon="shield-check",
        color=Color.AMBER,
        shape=Shape.DIAMOND,
        settings=(
            template_setting("criteria", "Criteria", placeholder="What must be true of the work?"),
            REVISE,
            _ANSWER_TIMEOUT,
        ),
        references=(ReferenceKind.ROLE, ReferenceKind.AGENT),
        references_help="With neither, the first available agent judges.",
        judges=True,
        gives_feedback=True,
    )
)

register_step_type(
    StepDeclaration(
        name="council",
        label="Council",
        description="Asks several roles",
        run="pipelines.runs.steps.councils:convene",
        search_words=("vote", "panel", "team", "debate", "consensus"),
        icon="users",
        color=Color.PURPLE,
        shape=Shape.SUBROUTINE,
        settings=(
            template_setting("prompt", "Prompt", placeholder="What should the council decide?"),
            _ANSWER_TIMEOUT,
        ),
        references=(ReferenceKind.COUNCIL,),
        needs_one_of=(ReferenceKind.COUNCIL,),
        missing_reference_hint="Choose the council whose members answer at this step.",
        takes_feedback=True,
    )
)

register_step_type(
    StepDeclaration(
        name="cron",
        label="Cron",
        description="Polls until it is ready",
        run="pipelines.runs.steps.cron:poll",
        search_words=("schedule", "wait", "timer", "delay", "repeat"),
        icon="clock",
        color=Color.PINK,
        shape=Shape.HEXAGON,
        settings=(
            duration_setting("interval", "Interval", placeholder="60s"),
            duration_setting("timeout", "Timeout", placeholder="24h"),
            OUTCOMES,
            RETURNS,
        ),
        references=(ReferenceKind.LAMBDA, ReferenceKind.ROLE, ReferenceKind.COUNCIL),
        references_help=(
            "It polls the lambda, or else the role, or else the council, until the output has "
            '{"cron_status": "pass"} or "fail".'
        ),
        needs_one_of=(ReferenceKind.ROLE, ReferenceKind.LAMBDA, ReferenceKind.COUNCIL),
        missing_reference_hint=(
            "Choose what this step polls while it waits: a lambda, a role or a council."
        ),
        gives_feedback=True,
    )
)

register_step_type(
    StepDeclaration(
        name="lambda",
        label="Lambda",
        description="Runs a script",
        run="pipelines.runs.steps.scripts:run_lambda",
        search_words=("code", "python", "bash", "shell", "javascript", "function", "test"),
        icon="square-terminal",
        color=Color.TEAL,
        shape=Shape.PARALLELOGRAM,
        settings=(
            OUTCOMES,
            RETURNS,
            REVISE,
            duration_setting("timeout", "Timeout", placeholder="5m"),
            choice_setting(
                "interpreter_override",
                "Interpreter",
                INTERPRETERS,
                help="A run refuses one that could make a failing script pass.",
            ),
        ),
        references=(ReferenceKind.LAMBDA,),
        needs_one_of=(ReferenceKind.LAMBDA,),
        missing_reference_hint="Choose the lambda (a stored script) that this step runs.",
        gives_feedback=True,
    )
)

register_step_type(
    StepDeclaration(
        name="switch",
        label="Switch",
        description="Branches on a value",
        run="pipelines.runs.steps.switch:choose",
        search_words=("if", "else", "condition", "branch", "route", "case", "filter"),
        icon="split",
        color=Color.GRAY,
        shape=Shape.DIAMOND,
        settings=(
            Setting(
                "cases",
                "Cases",
                SettingKind.CASES,
                check_cases,
                help="The first case that is true gives the outcome. With none true, it fails.",
                required=True,
                is_template=True,
            ),
        ),
        since_format=2,
    )
)

register_step_type(
    StepDeclaration(
        name="http",
        label="HTTP request",
        description="Calls another service",
        run="pipelines.runs.steps.http:send",
        search_words=("api", "post", "get", "send", "rest", "url", "fetch", "webhook"),
        icon="globe",
        color=Color.TEAL,
        shape=Shape.PARALLELOGRAM,
        settings=(
            choice_setting(
                "method",
                "Method",
                ("GET", "POST", "PUT", "PATCH", "DELETE", "HEAD"),
                help="By default POST if there is a body, and GET if not.",
            ),
            text_setting(
                "path",
                "Path",
                help="It follows the connection's base URL.",
                placeholder="/replies",
                is_template=True,
            ),
            Setting("json", "JSON body", SettingKind.JSON, lambda body, _: body, is_template=True),
            Setting("query", "Query", SettingKind.PAIRS, check_pairs, is_template=True),
            RETURNS,
            duration_setting("timeout", "Timeout", placeholder="30s"),
        ),
        references=(ReferenceKind.CONNECTION,),
        needs_one_of=(ReferenceKind.CONNECTION,),
        missing_reference_hint="Choose the connection (a service's address and key) to send to.",
        gives_feedback=True,
        since_format=2,
    )
)

register_step_type(
    StepDeclaration(
        name=FORK,
        label="Fork",
        description="Runs side by side",
        run="pipelines.runs.steps.forks:fork",
        search_words=("parallel", "side by side", "concurrent", "fan out", "split", "at once"),
        icon="git-fork",
        color=Color.GRAY,
        shape=Shape.HEXAGON,
        settings=(
            Setting(
                "join",
                "Join",
                SettingKind.JOIN,
                check_id,
                help="Each edge from the fork begins a branch, and the branches meet at this step.",
            ),
        ),
        can_fail=False,
        since_format=2,
    )
)

register_step_type(
    StepDeclaration(
        name=JOIN,
        label="Join",
        description="Waits for the branches",
        run="pipelines.runs.steps.forks:join",
        search_words=("merge", "wait", "gather", "collect", "fan in", "combine"),
        icon="merge",
        color=Color.GRAY,
        shape=Shape.HEXAGON,
        settings=(
            choice_setting(
                "needs",
                "Needs",
                ("all", "any"),
                help="It waits for every branch. It passes if all of them did, or if any one did.",
                placeholder="all",
            ),
        ),
        since_format=2,
    )
)

register_step_type(CALL)

register_step_type(
    StepDeclaration(
        name="terminal",
        label="Terminal",
        description="Ends the run as passed",
        run="pipelines.runs.steps.kinds:end_as_passed",
        search_words=("done", "finish", "success", "output"),
        icon="flag",
        color=Color.GREEN,
        shape=Shape.STADIUM,
        can_fail=False,
        ends_run=True,
    )
)

register_step_type(
    StepDeclaration(
        name="terminal_fail",
        label="Terminal fail",
        description="Ends the run as failed",
        run="pipelines.runs.steps.kinds:end_as_failed",
        search_words=("error", "reject", "stop", "abort"),
        icon="octagon-x",
        color=Color.RED,
        shape=Shape.FLAG,
        settings=(
            template_setting(
                "failure_reason", "Failure reason", placeholder="Why did the run fail?"
            ),
        ),
        can_pass=False,
        ends_run=True,
    )
)
