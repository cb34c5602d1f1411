import json
import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from editor.limits import limits_from_environment
from editor.management.base import add_file_arguments, read_pipeline_file
from editor.plugins import load_plugins
from pipelines.graph import (
    InvalidInputError,
    InvalidPipelineError,
    Violation,
    validate_pipeline_graph,
    verdict_of,
)
from pipelines.graph.calls import calls_in

INVALID, UNREADABLE = 1, 2


class Command(BaseCommand):
    help = "Check a pipeline file. Exits 0 if valid, 1 if invalid, 2 if unreadable."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_arguments(parser)
        parser.add_argument("--json", action="store_true", help="print the verdict as JSON")

    def handle(self, *args: Any, **options: Any) -> None:
        load_plugins()
        unchecked = []
        try:
            file = read_pipeline_file(
                options["file"], options["encoding"], limits_from_environment()
            )
            for warning in file.warnings:
                self.stderr.write(warning)
            violation = validate_pipeline_graph(file.graph)
            unchecked = [file.graph.steps[step_id].label for step_id in calls_in(file.graph)]
        except InvalidPipelineError as error:
            violation = error.violation
        except InvalidInputError as error:
            if options["json"]:
                hint = "Correct the file, then check it again."
                self.report_json(Violation("unreadable", None, str(error), [], [], hint))
            self.stderr.write(str(error))
            sys.exit(UNREADABLE)

        if options["json"]:
            self.report_json(violation)
        elif violation:
            self.stdout.write(f"Invalid: {violation.message}\n{violation.hint}")
        else:
            self.stdout.write("Valid.")
        if violation:
            sys.exit(INVALID)
        if unchecked:
            self.stderr.write(
                "Not checked without a database: that each called version exists, takes its input "
                f"and nests within the limit. Calls: {', '.join(unchecked)}."
            )

    def report_json(self, violation: Violation | None) -> None:
        self.stdout.write(json.dumps(verdict_of(violation)))
