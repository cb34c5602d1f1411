import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from dataclasses import replace
from getpass import getpass
from textwrap import indent
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from editor.management.base import DatabaseCommand, add_file_arguments, read_pipeline_file
from pipelines.bundles import Action, Answers, Choice, describe_plan, import_file, plan_import
from pipelines.bundles.previews import visible
from pipelines.drafts.draft import first_violation
from pipelines.graph.errors import Document
from pipelines.graph.files import PipelineFile

CHOICES = {
    Choice.KEEP: "use this installation's record",
    Choice.REPLACE: "overwrite this installation's record",
    Choice.RENAME: "import the file's record under a new id",
}


class Command(DatabaseCommand):
    help = "Store a pipeline file, bundle or Mermaid flowchart, and print the new pipeline's id."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_arguments(parser)
        parser.add_argument("--preview", action="store_true", help="only show what it would do")
        parser.add_argument("--yes", action="store_true", help="ask nothing, even at a terminal")
        for choice, meaning in CHOICES.items():
            parser.add_argument(
                f"--{choice}",
                action="append",
                default=[],
                metavar="KIND:ID",
                help=f"where the id is taken, {meaning}; 'all' for every conflict",
            )
        parser.add_argument(
            "--secret",
            action="append",
            default=[],
            metavar="ID=VARIABLE",
            help="take a new secret's value from this environment variable",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        file = read_pipeline_file(options["file"], options["encoding"], settings.GATELINE_LIMITS)
        answers = answers_from(options)
        if options["preview"]:
            self.stdout.write(visible("\n".join(preview_lines(preview_of(file, answers)))))
            return
        if file.bundle:
            self.say("\n".join(preview_lines(preview_of(file, answers))))
            if sys.stdin.isatty() and not options["yes"]:
                answers = self.interview(file, answers)
        imported = import_file(None, file, answers)
        self.stdout.write(str(imported.draft.pipeline.pk))
        if violation := first_violation(imported.draft.graph):
            self.say(f"Stored as a draft to repair: {violation.message}")
        for line in (*imported.warnings, *(f"Missing: {each}." for each in imported.missing)):
            self.say(line)

    def interview(self, file: PipelineFile, answers: Answers) -> Answers:
        """Asks what the flags left open. A choice can change what comes after it."""
        preview = preview_of(file, answers)
        while conflict := next(filter(is_conflict, preview["records"]), None):
            self.say("\n".join(record_lines(conflict)))
            if (reply := self.ask(f"{conflict['key']}: keep, replace or rename?")) in CHOICES:
                answers = replace(
                    answers, choices={**answers.choices, conflict["key"]: Choice(reply)}
                )
                preview = preview_of(file, answers)
        secrets = dict(answers.secrets)
        for each in preview["records"]:
            is_new_secret = each["kind"] == "secret" and each["action"] == Action.ADD
            if is_new_secret and each["id"] not in secrets:
                secrets[each["id"]] = getpass(
                    f"The secret '{each['id']}' (empty to add it later): "
                )
        for warning in preview["secret_warnings"]:
            self.say(f"Careful: {warning}")
        if self.ask("Import it? [y/N]") not in ("y", "yes"):
            raise CommandError("Nothing was imported.")
        given = {secret_id: value for secret_id, value in secrets.items() if value}
        return replace(answers, secrets=given, fingerprint=preview["fingerprint"])

    def ask(self, question: str) -> str:
        self.say(question)
        if not (reply := sys.stdin.readline()):
            raise CommandError("Nothing was imported.")
        return reply.strip().lower()

    def say(self, text: str) -> None:
        """Standard output is for the id alone."""
        self.stderr.write(visible(text), style_func=str)


def answers_from(options: dict[str, Any]) -> Answers:
    choices: dict[str, Choice] = {}
    for choice in CHOICES:
        for key in options[choice]:
            if choices.setdefault(key, choice) is not choice:
                raise CommandError(f"--{choices[key]} and --{choice} both name {key}.")
    secrets = {}
    for given in options["secret"]:
        secret_id, _, variable = given.partition("=")
        if variable not in os.environ:  # not repeated, as it may be the value itself
            raise CommandError(
                "--secret takes ID=VARIABLE, with an environment variable that is set."
            )
        secrets[secret_id] = os.environ[variable]
    default_choice = choices.pop("all", None)
    return Answers(choices, default_choice, secrets)


def preview_of(file: PipelineFile, answers: Answers) -> Document:
    return describe_plan(None, plan_import(None, file, answers))


def is_conflict(record: Document) -> bool:
    return bool(record["action"] == Action.CONFLICT)


def preview_lines(preview: Document) -> Iterator[str]:
    yield f"add: pipeline '{preview['name']}', of {preview['step_count']:,} steps"
    for each in preview["pipelines"]:
        yield f"{each['action']}: called pipeline '{each['name']}', version {each['version']}"
    for record in preview["records"]:
        yield from record_lines(record)
    yield from preview["warnings"]
    yield from (f"Missing: {each['message']}." for each in preview["missing"])
    yield from (f"Careful: {each}" for each in preview["secret_warnings"])


def record_lines(record: Document) -> Iterator[str]:
    renamed = f" as '{record['new_id']}'" if record["new_id"] != record["id"] else ""
    yield f"{record['action']}: {record['kind']} '{record['id']}'{renamed}"
    if record["action"] in (Action.CONFLICT, Action.REPLACE):
        yield indent(record["diff"], "    ")
        yield from (f"    Yours is used by {use}." for use in record["used_by"])
    elif record["action"] == Action.ADD:
        yield from (f"    For the {user}." for user in record["given_to"])
        yield from indent(record["text"], "    ").splitlines()
