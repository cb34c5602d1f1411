from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from editor.management.base import DatabaseCommand, add_file_arguments, read_graph_file
from pipelines.actions.lifecycle import import_pipeline
from pipelines.drafts.draft import first_violation


class Command(DatabaseCommand):
    help = "Store a pipeline file and print the new pipeline's id."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_file_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        graph = read_graph_file(options["file"], options["encoding"], settings.GATELINE_LIMITS)
        draft = import_pipeline(None, graph)
        self.stdout.write(str(draft.pipeline.pk))
        if violation := first_violation(graph):
            self.stderr.write(f"Stored as a draft to repair: {violation.message}")
