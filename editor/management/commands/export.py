from argparse import ArgumentParser
from typing import Any

from editor.management.base import DatabaseCommand
from pipelines.bundles import export_bundle
from pipelines.drafts.draft import read_draft
from pipelines.graph.files import write_graph
from pipelines.models import Pipeline


class Command(DatabaseCommand):
    help = "Print a pipeline as JSON, YAML or Mermaid."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("pipeline", help="its id or name")
        parser.add_argument("--format", choices=["json", "yaml", "mermaid"], default="json")
        parser.add_argument("--number", type=int, help="a saved version; the draft by default")
        parser.add_argument(
            "--bundle", action="store_true", help="with all that it refers to, but no secret"
        )
        parser.add_argument(
            "--plain-keys",
            action="store_true",
            help="let a bundle hold what looks like a key typed as plain text",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        pipeline = Pipeline.objects.find(options["pipeline"])
        if options["number"] is None:
            graph = read_draft(pipeline.pk).graph
        else:
            graph = pipeline.find_version(options["number"]).load_graph()
        bundle = None
        if options["bundle"]:
            bundle = export_bundle(None, graph, with_plain_keys=options["plain_keys"])
        self.stdout.write(write_graph(graph, options["format"], bundle))
