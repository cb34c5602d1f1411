"""From format 1 to format 2: the new graph, and what will act differently in it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

from .checks import quote
from .errors import Document
from .formats import LATEST_FORMAT
from .graph import Graph
from .index import NO_LINKS
from .kinds import ReferenceKind
from .model import Step
from .step_templates import rewrite_templates
from .step_types import STEP_TYPES
from .templates import escape

_STEPS_NAMED = 3


@dataclass(frozen=True, slots=True)
class Difference:
    code: str
    message: str
    step_ids: list[str]

    def to_document(self) -> Document:
        return asdict(self)


def upgraded(graph: Graph) -> Graph:
    """A format 1 graph in the latest format."""
    heading = graph.heading._replace(format=LATEST_FORMAT)
    steps = map(upgraded_step, graph.ordered_steps())
    return Graph.from_parts(heading, steps, graph.ordered_edges(), graph.limits)


def upgraded_step(step: Step) -> Step:
    """Its braces stay text, and the keys that did nothing are gone."""
    unknown = _unknown_keys(step)
    config = {key: value for key, value in step.config.items() if key not in unknown}
    step = replace(step, config=config, format=LATEST_FORMAT)
    return replace(step, config=rewrite_templates(step, lambda each: escape(each.source)))


def differences(graph: Graph) -> list[Difference]:
    """What a format 1 graph would do differently in format 2."""
    return [
        Difference(code, message.replace("STEPS", _names(steps), 1), [step.id for step in steps])
        for code, steps, message in _differences(graph)
        if steps
    ]


def _differences(graph: Graph) -> Iterator[tuple[str, list[Step], str]]:
    steps = graph.ordered_steps()
    yield (
        "gate_keeps_work",
        [step for step in steps if step.declaration.judges and _has_exit(graph, step, True)],
        "After STEPS, later steps get the gate's comment in place of the work. "
        "In format 2 they get the work itself.",
    )
    yield (
        "fail_keeps_work",
        [step for step in steps if _has_exit(graph, step, False)],
        "After a fail of STEPS, its output takes the place of the work. "
        "In format 2 the work stays as it was.",
    )
    yield (
        "fewer_outputs",
        [step for step in steps if _may_ask_a_model(step) and _is_third_or_later(graph, step)],
        "A model at STEPS is sent every earlier output. In format 2 it is sent the input and the "
        "work, or just what its prompt names.",
    )
    scripts = [step for step in steps if step.lambda_id]
    yield (
        "shared_folder",
        scripts,
        "The script of STEPS works in a folder that is thrown away. In format 2 the steps of a "
        "run share one, and its files can be downloaded.",
    )
    yield (
        "braces_escaped",
        [step for step in steps if _has_braces(step)],
        "Braces in STEPS are plain text. The upgrade escapes them, so that they stay text.",
    )
    for step in steps:
        keys = ", ".join(map(quote, _unknown_keys(step)))
        yield (
            "keys_removed",
            [step] if keys else [],
            f"The upgrade removes what does nothing from the config of STEPS: {keys}.",
        )


def _unknown_keys(step: Step) -> list[str]:
    if step.step_type not in STEP_TYPES:
        return []
    known = {setting.key for setting in step.declaration.settings_in(1)}
    return sorted(step.config.keys() - known)


def _has_braces(step: Step) -> bool:
    return any(step.config[key] != value for key, value in upgraded_step(step).config.items())


def _has_exit(graph: Graph, step: Step, passed: bool) -> bool:
    return any(ending.passed == passed for ending, _ in graph.exits(step.id))


def _may_ask_a_model(step: Step) -> bool:
    return not step.lambda_id and not {ReferenceKind.ROLE, ReferenceKind.COUNCIL}.isdisjoint(
        step.declaration.references
    )


def _is_third_or_later(graph: Graph, step: Step) -> bool:
    sources = graph.index.sources.get(step.id, NO_LINKS).values()
    return not graph.index.without_incoming.issuperset(sources)


def _names(steps: list[Step]) -> str:
    names = [f"'{step.name}'" for step in steps[:_STEPS_NAMED]]
    if len(steps) > _STEPS_NAMED:
        names.append(f"{len(steps) - _STEPS_NAMED:,} more")
    return " or ".join(filter(None, (", ".join(names[:-1]), "".join(names[-1:]))))
