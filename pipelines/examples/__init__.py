"""The example pipelines. Each is a bundle in this folder, and is installed as any other is."""

from dataclasses import dataclass
from importlib.resources import files
from itertools import count

from django.core.exceptions import PermissionDenied
from django.db import transaction

from pipelines.actions.lifecycle import ADD_PERMISSION
from pipelines.actors import Actor
from pipelines.agents.actions import EDIT_COMMANDS
from pipelines.bundles import Answers, Choice, describe_plan, import_file, plan_import
from pipelines.drafts.draft import Draft
from pipelines.graph import apply_ops
from pipelines.graph.files import PipelineFile, read_file
from pipelines.models import Pipeline, Tag
from pipelines.triggers.actions import START_RUNS, create_trigger


@dataclass(frozen=True)
class Example:
    """The file `ID.yaml`, and what is said of it outside that file."""

    id: str
    #: Empty if it runs with no key and no network.
    needs: str = ""
    has_webhook: bool = False

    def read(self) -> PipelineFile:
        """A fresh copy, which the caller may change."""
        return read_file(files(__name__).joinpath(f"{self.id}.yaml").read_bytes())


GALLERY = {
    example.id: example
    for example in (
        Example("release-note"),
        Example("refund-requests", has_webhook=True),
        Example("check-recipients"),
        Example("draft-and-approve", needs="Needs a model."),
        Example("parallel-reviews", needs="Needs a model."),
        Example("ticket-triage", needs="Needs a model and your help desk's address."),
    )
}

#: What a new installation's list shows, from the top. A person plays every role in them.
PREINSTALLED = (
    *("release-note", "ticket-triage", "linear", "branching", "diamond"),
    *("gate-review", "multi-stage-review"),
)


def install() -> None:
    """Adds the examples of a new installation, apart from those that it has."""
    for example_id in reversed(PREINSTALLED):
        file = Example(example_id).read()
        if not Pipeline.all_objects.filter(name=file.graph.name).exists():
            draft = import_file(None, file, _answers_for(file)).draft
            Tag.objects.create(pipeline=draft.pipeline, name="example")


@transaction.atomic
def start_from(actor: Actor, example: Example) -> Draft:
    """Makes a saved pipeline of the example, with the records that it needs."""
    if refusal := refusal_to_start(actor, example):
        raise PermissionDenied(refusal)
    file = example.read()
    apply_ops(file.graph, [{"op": "update_pipeline", "changes": {"name": _free_name(file)}}])
    draft = import_file(actor, file, _answers_for(file)).draft
    if example.has_webhook:
        create_trigger(actor, draft.pipeline.pk, "webhook")
    return draft


def refusal_to_start(actor: Actor, example: Example) -> str | None:
    """Why this person cannot start from the example, if they cannot."""
    if actor is None:
        return None
    if not actor.has_perm(ADD_PERMISSION):
        return f"You need the permission '{ADD_PERMISSION}'. Ask to join the Designer group."
    file = example.read()
    try:
        plan = plan_import(actor, file, _answers_for(file))
    except PermissionDenied as error:
        return str(error)
    lacking = describe_plan(actor, plan)["lacking_permissions"]
    if EDIT_COMMANDS in lacking:
        return (
            f"It adds code or an address, which needs the permission '{EDIT_COMMANDS}'. "
            "Once an administrator has used this example, you can too."
        )
    if example.has_webhook:
        lacking += [it for it in ("triggers.add_trigger", START_RUNS) if not actor.has_perm(it)]
    return f"You need the permission '{lacking[0]}'." if lacking else None


def _answers_for(file: PipelineFile) -> Answers:
    """A role or a connection is there to be set up, so the one that is here is used.

    Another script or agent of the same id would do something else, so the example's goes beside it.
    """
    keys = file.bundle.records if file.bundle else ()
    renamed = {str(key): Choice.RENAME for key in keys if key.kind in ("agent", "lambda")}
    return Answers(renamed, default_choice=Choice.KEEP)


def _free_name(file: PipelineFile) -> str:
    """Commands find a pipeline by its name, so a second copy must not take the first one's."""
    name = file.graph.name
    taken = set(Pipeline.all_objects.filter(name__startswith=name).values_list("name", flat=True))
    numbered = (f"{name} {number}" for number in count(2))
    return next(each for each in numbered if each not in taken) if name in taken else name
