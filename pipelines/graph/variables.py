"""The variables of templates: which there are at a step, and what each needs to have a value."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from operator import or_
from typing import NamedTuple

from .checks import suggestion
from .cycles import running_order
from .errors import Document
from .fields import Field, FieldType
from .graph import Graph
from .milestones import Milestone, Milestones
from .model import Step
from .step_templates import ITEM, has_item
from .templates import Guard, Use, path_of
from .templates.usage import Segments

ROOTS = ("input", "work", "feedback", "rejected", "round", "steps")
STEP_KEYS = ("output", "passed", "outcome", "data")
GUARD_HINT = 'Give it a default, as in {{ NAME | default: "none" }}, or put it inside an if.'


class Lack(NamedTuple):
    """Why a variable may have no value on any route, and what to do about it."""

    cause: str
    hint: str
    #: Whether a `default` or an `if` is enough, as it is not for a misspelt name.
    can_be_guarded: bool = True


def need_of(graph: Graph, use: Use) -> Milestone | Lack | None:
    """What a run must have behind it for this use to be sound. None if it always is."""
    need = _need_of_path(graph, use.path, is_compared=use.guard is Guard.COMPARED)
    if need is None or (isinstance(need, Lack) and not need.can_be_guarded):
        return need
    if use.guard is Guard.GUARDED:
        return None
    for path, is_true in use.tested:
        if path[: len(use.path)] == use.path:
            return None
        if isinstance(need, Milestone) and path[:2] == use.path[:2]:
            shows_a_pass = path[2:3] in (("outcome",), ("data",)) or (
                path[2:] == ("passed",) and is_true
            )
            if shows_a_pass or not need.passed:
                return None
    return need


def needs_of_readings(graph: Graph) -> Iterator[tuple[Milestone | Lack | None, set[str]]]:
    """The need of each variable in the graph's templates, with the steps that read it."""
    steps, inputs = graph.steps, graph.inputs
    for reading in graph.index.templates.readings.values():
        path = reading.use.path
        # A need depends on nothing else, and both are replaced whenever they change.
        basis = steps.get(str(path[1])) if path[0] == "steps" and len(path) > 1 else inputs
        if reading.checked is None or reading.checked[0] is not basis:
            reading.checked = basis, need_of(graph, reading.use)
        yield reading.checked[1], reading.step_ids


def _need_of_path(graph: Graph, path: Segments, *, is_compared: bool) -> Milestone | Lack | None:
    match path:
        case ("steps", str(step_id), *rest):
            if (step := graph.steps.get(step_id)) is None:
                cause = f"there is no step with the id '{step_id}'"
                return Lack(cause, "Choose a variable from the list, or remove it.", False)
            return _need_of_result(step, tuple(rest), is_compared)
        case ("input", *rest) if graph.inputs is not None:
            return _lack_of_field(graph.inputs, tuple(rest), "the pipeline's inputs", is_compared)
        case ("input", str(key), *_) if key != "size":
            cause = "the pipeline declares no inputs, so its input is plain text"
            return Lack(cause, f"Add '{key}' to the pipeline's inputs.")
        case (str(root), *rest) if root in ROOTS:
            return _lack_inside(tuple(rest), is_compared=False)
    name = str(path[0])
    if name == ITEM and name not in (graph.inputs or ()):
        cause = "only the input of a call with 'For each' has an item"
        return Lack(cause, "Choose the list that the call goes through, or use work.", False)
    if graph.inputs and name in graph.inputs:
        return Lack(f"did you mean '{path_of('input', name)}'?", "Put input. before it.", False)
    cause = f"there is no such variable; {suggestion(name, ROOTS)}"
    return Lack(cause, 'Correct its name. For plain braces, write {{ "{{" }}.', False)


def _need_of_result(step: Step, rest: Segments, is_compared: bool) -> Milestone | Lack | None:
    key, lack = rest[0] if rest else "output", None
    if key not in STEP_KEYS:
        cause = f"a step has no '{key}'; {suggestion(str(key), STEP_KEYS)}"
        return Lack(cause, "Choose a variable from the list.", can_be_guarded=key is None)
    if key == "outcome" and not step.outcomes:
        return Lack(f"'{step.name}' has no outcomes", "Give that step outcomes, or use its output.")
    if key == "data":
        if not step.returns:
            return Lack(f"'{step.name}' returns no fields", "Declare what that step returns.")
        lack = _lack_of_field(step.returns, rest[1:], f"what '{step.name}' returns", is_compared)
    else:
        lack = _lack_inside(rest[1:], is_compared=False)
    return lack or Milestone(step.id, passed=key in ("outcome", "data"))


def _lack_of_field(
    fields: Mapping[str, Field], rest: Segments, owner: str, is_compared: bool
) -> Lack | None:
    if not rest:
        return None
    name, field = rest[0], fields.get(str(rest[0]))
    if field is None:
        advice = suggestion(str(name), fields) if fields and name else ""
        cause = f"it is not among {owner}" + (f"; {advice}" if advice.endswith("?") else "")
        return Lack(cause, f"Add it to {owner}, or give it a default.")
    # A comparison with a value that was left out is false, which is what its author expects.
    if field.optional and not is_compared:
        return Lack(f"'{name}' is optional", GUARD_HINT)
    if field.type in (FieldType.LIST, FieldType.OBJECT):
        return _lack_inside(rest[1:], is_compared=is_compared)
    has_size = field.type is FieldType.TEXT
    if rest[1:] and not (has_size and rest[1:] == ("size",)):
        return Lack(f"'{name}' is of the type {field.type}, with nothing inside it", GUARD_HINT)
    return None


def _lack_inside(rest: Segments, *, is_compared: bool) -> Lack | None:
    if is_compared or rest in ((), ("size",)):
        return None
    return Lack("nothing says that this part of the value exists", GUARD_HINT)


@dataclass(frozen=True, slots=True)
class Variable:
    path: str
    label: str
    type: FieldType
    #: It may have no value, so it needs a `default` or an `if`.
    optional: bool = False
    step_id: str | None = None

    def to_document(self) -> Document:
        return asdict(self)


def variables_at(graph: Graph, step_id: str) -> list[Variable]:
    """Those that can have a value at a step, the nearest steps' first. The graph may be invalid."""
    variables = [
        Variable(path_of("input", name), f"Input: {name}", field.type, field.optional)
        for name, field in (graph.inputs or {}).items()
    ]
    input_type = FieldType.TEXT if graph.inputs is None else FieldType.OBJECT
    variables += [
        Variable("input", "The run's input", input_type),
        Variable("work", "The work so far", FieldType.TEXT),
        Variable("feedback", "Feedback from a step that failed", FieldType.TEXT),
    ]
    if graph.index.revising:
        variables += [
            Variable("rejected", "The work that was sent back", FieldType.TEXT),
            Variable("round", "The round, from 1", FieldType.NUMBER),
        ]
    if has_item(graph.steps[step_id]):
        variables.insert(0, Variable(ITEM, "The item of the list", FieldType.TEXT))
    always = Milestones(graph.steps).behind(graph, step_id)
    sometimes = Milestones(graph.steps, or_).behind(graph, step_id)
    for earlier_id in reversed(running_order(graph.index)):
        if Milestone(earlier_id, passed=False) not in sometimes or earlier_id in graph.index.forks:
            continue  # a fork has nothing to tell
        for keys, field, milestone in _results_of(step := graph.steps[earlier_id]):
            if milestone in sometimes:
                optional = field.optional or milestone not in always
                path, label = path_of("steps", step.id, *keys), f"{step.name}: {keys[-1]}"
                variables.append(Variable(path, label, field.type, optional, step.id))
    return variables


def _results_of(step: Step) -> Iterator[tuple[tuple[str, ...], Field, Milestone]]:
    ran, passed = Milestone(step.id, passed=False), Milestone(step.id, passed=True)
    yield ("output",), Field(FieldType.TEXT), ran
    if step.outcomes:
        yield ("outcome",), Field(FieldType.TEXT), passed
    for name, field in step.returns.items():
        yield ("data", name), field, passed
    yield ("passed",), Field(FieldType.BOOLEAN), ran
