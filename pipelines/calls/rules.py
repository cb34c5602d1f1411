"""The rules about calls, which need the versions that are called."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from uuid import UUID

from django.conf import settings

from pipelines.calls.versions import find_versions, valid_ids, versions_below
from pipelines.graph import Field, Graph, InvalidInputError, Remedy, Step, Violation
from pipelines.graph.call_inputs import check_call_input
from pipelines.graph.calls import Call, calls_in
from pipelines.graph.document import check_inputs
from pipelines.graph.remedies import set_config
from pipelines.models import Pipeline, Version


@dataclass(frozen=True)
class Signature:
    """What a caller has to know of a saved version."""

    inputs: Mapping[str, Field] | None
    #: The levels of calls below it.
    depth: int
    #: Its own pipeline, and each that it calls at any level.
    pipeline_ids: frozenset[UUID]


def signature_of(version: Version) -> Signature:
    """It is worked out once, since a version never changes."""
    return _signature(version.pk, version.created_at)


@lru_cache(maxsize=1024)
def _signature(version_id: int, created_at: datetime) -> Signature:
    """The time tells a version from one that was rolled back and had the same id."""
    version = Version.objects.get(pk=version_id)
    levels = versions_below([version])
    return Signature(
        check_inputs(version.document.get("inputs"), version.document["format"]),
        len(levels),
        frozenset(each.pipeline_id for level in [[version], *levels] for each in level),
    )


def call_violation(graph: Graph, pipeline_id: UUID | None) -> Violation | None:
    """For a graph that meets the other rules. It takes one query, and none without a call."""
    calls = calls_in(graph)
    versions = find_versions(call.key for call in calls.values()) if calls else {}
    for step_id, call in calls.items():
        if call.key not in versions:
            return _unknown_version(graph.steps[step_id])
    for step_id, call in calls.items():
        step, version = graph.steps[step_id], versions[call.key]
        if violation := _bad_nesting(step, version, pipeline_id) or _misfit(graph, step, version):
            return violation
    return None


def with_version_offered(graph: Graph, violation: Violation) -> Violation:
    """The graph's rules find a call with no version, but only the database can suggest one."""
    if (
        violation.rule == "required_setting"
        and (step_id := violation.step_ids[0]) in graph.index.calls
    ):
        step = graph.steps[step_id]
        return _unknown_version(step) if Call.of(step).pipeline else violation
    return violation


def _unknown_version(step: Step) -> Violation:
    """Says which is missing of the pipeline and the version that a call names."""
    call = Call.of(step)
    pipeline = Pipeline.objects.filter(pk__in=valid_ids([call.pipeline])).first()
    remedy = None
    if pipeline is None:
        problem = f"refers to the pipeline '{call.pipeline}', which does not exist"
        hint = "Choose another pipeline for the step. If this one is in the trash, restore it."
    elif pipeline.version is None:
        problem = f"calls '{pipeline}', which has no saved version"
        hint = f"Open '{pipeline}' and save it. A call runs a saved version, never a draft."
    else:
        problem = f"calls version {call.version} of '{pipeline}', which does not exist"
        if not call.version:
            problem = f"calls '{pipeline}', but names no version of it"
        hint = f"Choose a saved version. The latest is {pipeline.version}."
        remedy = set_config(f"Use version {pipeline.version}", step, "version", pipeline.version)
    return _violation("unknown_reference", step, problem, hint, remedy)


def _bad_nesting(step: Step, version: Version, pipeline_id: UUID | None) -> Violation | None:
    signature, limit = signature_of(version), settings.GATELINE_MAX_CALL_DEPTH
    if pipeline_id in signature.pipeline_ids:
        problem = f"calls {_name(version)}, which calls this pipeline in turn"
        if version.pipeline_id == pipeline_id:
            problem = "calls the pipeline that it is in"
        hint = "A pipeline cannot call itself. To repeat work, use for_each or revise."
    elif signature.depth >= limit:
        problem = f"nests calls {signature.depth + 1} deep, over the limit of {limit}"
        hint = f"Call a pipeline with fewer levels of calls below it than {_name(version)}."
    else:
        return None
    return _violation("call_nesting", step, problem, hint)


def _misfit(graph: Graph, step: Step, version: Version) -> Violation | None:
    try:
        check_call_input(graph, Call.of(step), signature_of(version).inputs)
    except InvalidInputError as error:
        problem = f"has an input that cannot fit {_name(version)}: {error}"
        hint = "Give each of that version's inputs a value of its type."
        return _violation("call_input", step, problem, hint)
    return None


def _name(version: Version) -> str:
    return f"version {version.number} of '{version.pipeline}'"


def _violation(
    rule: str, step: Step, problem: str, hint: str, remedy: Remedy | None = None
) -> Violation:
    return Violation(rule, None, f"Step {step.label} {problem}", [step.id], [], hint, remedy=remedy)
