import signal
import sys
import time
from argparse import ArgumentParser
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.utils import timezone

from editor.address import link_to
from editor.management.base import DatabaseCommand
from pipelines.background.ticks import is_ticking
from pipelines.background.worker import keeping_leases, running_jobs
from pipelines.errors import ConflictError
from pipelines.graph import FORK
from pipelines.graph.checks import check_word
from pipelines.graph.fields import Field, values_from_text
from pipelines.graph.files import decode_text
from pipelines.models import Pipeline
from pipelines.runs.actions import cancel_run, inputs_of, start_run
from pipelines.runs.family import family_of, open_questions
from pipelines.runs.lanes import due_lanes
from pipelines.runs.models import Run, Status, StepRun, WaitingFor

SECONDS_BETWEEN_LOOKS = 0.1


class Command(DatabaseCommand):
    help = "Run a pipeline to its end. Exits 0 only if it passes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("pipeline", help="its id or name")
        source = parser.add_mutually_exclusive_group()
        source.add_argument("--input", default="", help="the run's input")
        source.add_argument("--input-file", type=Path, help="a file to read it from; - for stdin")
        source.add_argument(
            "--field",
            action="append",
            default=[],
            metavar="NAME=VALUE",
            help="one of the pipeline's inputs; repeat it for each",
        )
        parser.add_argument("--encoding", help="the input file's code page, such as cp1252")
        target = parser.add_mutually_exclusive_group()
        target.add_argument("--number", type=int, help="a saved version; the latest by default")
        target.add_argument("--draft", action="store_true", help="run the draft as it is now")
        parser.add_argument(
            "--idempotency-key", default="", help="a repeat follows the first run with this key"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        run = self.start(options)
        self.say(f"Run #{run.number} of {run.pipeline}, {run.source}")
        self.first_unfinished = 1
        self.told: dict[int, str] = {}  # the last word on each step from there on
        self.interrupted = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.interrupt)
        with keeping_leases(), running_jobs():
            self.follow(run)

        if run.output:
            self.stdout.write(run.output)
        tokens = f", {run.tokens_used:,} tokens" if run.tokens_used else ""
        cost = "" if run.cost is None else f", ${run.cost:.4f}"
        reason = f": {run.error}" if run.error and run.status != Status.CANCELLED else "."
        self.say(f"Run #{run.number} ended as {run.status}{tokens}{cost}{reason}")
        if run.status != Status.PASSED:
            sys.exit(1)

    def start(self, options: dict[str, Any]) -> Run:
        pipeline = Pipeline.objects.find(options["pipeline"])
        path = options["input_file"]
        given = read_input(path, options["encoding"]) if path else options["input"]
        choice = {"version": options["number"], "draft": options["draft"]}
        key = options["idempotency_key"]
        try:
            if options["field"]:
                given = read_fields(options["field"], inputs_of(None, pipeline.pk, **choice))
            return start_run(None, pipeline.pk, given, **choice, idempotency_key=key)[0]
        except ConflictError as error:
            raise CommandError(error) from error
        except ValidationError as error:
            problems = (f"{field}: {words[0]}" for field, words in error.message_dict.items())
            raise CommandError(" ".join(problems)) from error

    def interrupt(self, *_: object) -> None:
        self.interrupted = True

    def follow(self, run: Run) -> None:
        while True:
            if self.interrupted:
                with suppress(ConflictError):  # it has just ended by itself
                    cancel_run(None, run.pk)
            run.refresh_from_db()
            self.report(run)
            if run.is_finished:
                return
            # A server does the work where there is one, so that its open canvases can watch.
            if (due := due_lanes(family_of(run))) and not is_ticking():
                for lane in due:
                    lane.advance_soon()
            time.sleep(SECONDS_BETWEEN_LOOKS)

    def report(self, run: Run) -> None:
        steps = run.steps.filter(number__gte=self.first_unfinished)
        for step in steps.defer("input", "output", "log", "sent", "rejected", "data", "handed_on"):
            words = describe(run, step)
            if words and words != self.told.get(step.number):
                self.told[step.number] = words
                turn = f" (round {step.round})" if step.round > 1 else ""
                indent = "  " if step.branch else ""
                self.say(f"{step.number:>4}. {indent}{step.name}{turn}: {words}")
            if step.finished_at and step.number == self.first_unfinished:
                del self.told[step.number]
                self.first_unfinished += 1

    def say(self, line: str) -> None:
        """Progress goes to stderr, which leaves stdout to the run's output."""
        # A name or a reason must not be able to send the terminal commands.
        plain = "".join(character if character.isprintable() else " " for character in line)
        self.stderr.write(plain, style_func=str)


def describe(run: Run, step: StepRun) -> str:
    if step.finished_at:
        outcome = f" as {step.outcome}" if step.outcome else ""
        return f"{step.status}{outcome} in {step.seconds or 0:.1f}s. {step.cause}".strip()
    if step.waiting_for == WaitingFor.PERSON:
        return _waiting_for_a_person(run)
    if step.child_count:
        ended = step.children.exclude(finished_at=None).count()
        is_asking = open_questions(run).exclude(run=run).exists()
        more = f", {_waiting_for_a_person(run)}" if is_asking else ""
        return f"{ended} of {step.child_count} runs have ended{more}"
    if step.waiting_for and (due_at := step.due_at or run.due_at):
        until = timezone.localtime(due_at)
        return f"waiting for {step.get_waiting_for_display()}, until {until:%H:%M:%S %Z}"
    if step.step_type == FORK:
        return "running its branches"
    return "running" if step.status == Status.RUNNING else ""


def _waiting_for_a_person(run: Run) -> str:
    first = "" if is_ticking() else "Start `gateline serve`. "
    return f"waiting for a person. {first}Answer at {link_to(run.get_absolute_url())}"


def read_fields(pairs: list[str], inputs: Mapping[str, Field] | None) -> dict[str, Any]:
    if inputs is None:
        raise CommandError("This pipeline has no inputs, so it takes no --field. Use --input.")
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise CommandError(f"--field takes NAME=VALUE, not {malformed[0]!r}.")
    texts = dict(pair.split("=", 1) for pair in pairs)
    for name in texts:  # or a mistyped optional field would be lost without a word
        check_word(name, "--field", inputs)
    return values_from_text(inputs, texts)


def read_input(path: Path, encoding: str | None) -> str:
    limit = settings.GATELINE_MAX_OUTPUT_BYTES
    most = 4 * limit + 4  # UTF-32 is the widest way to save text that fits
    try:
        with sys.stdin.buffer if str(path) == "-" else path.open("rb") as file:
            raw = file.read(most + 1)
    except OSError as error:
        raise CommandError(f"Cannot read {path}: {error.strerror}.") from error
    if len(raw) > most:
        raise CommandError(f"input: Over the limit of {limit:,} bytes.")
    return decode_text(raw, encoding)
