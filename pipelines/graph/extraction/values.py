"""The values that cross a selection's border, and the templates that must follow them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..cycles import kahn_order
from ..errors import Document
from ..fields import Field, FieldType
from ..graph import Graph
from ..limits import MAX_ID_LENGTH
from ..model import Step, unused_id
from ..regions import regions_of
from ..step_templates import StepTemplate, rewrite_templates
from ..templates import Use, path_of
from ..variables import variables_at
from .border import Border, CannotExtractError, names_of

Path = tuple[Any, ...]

#: Holds a text input once the new pipeline needs further fields beside it.
_TEXT_FIELD = "text"


@dataclass(frozen=True)
class Handover:
    """What the selected steps need from the caller."""

    inputs: dict[str, Field] | None
    #: The call's `config.input`.
    input: Any
    #: For each variable that the new pipeline knows by another path, that path.
    paths: dict[Path, Path]
    warnings: list[str]

    def applied_to(self, step: Step) -> Step:
        """The step as it is in the new pipeline."""

        def new_path(use: Use) -> Path | None:
            old = use.path[:1] if use.path[0] == "input" else _result_path(use)
            return (*self.paths[old], *use.path[len(old) :]) if old in self.paths else None

        return _with_paths(step, new_path)


def handover_for(graph: Graph, border: Border) -> Handover:
    """The input goes in as it is, and each earlier result that is read becomes a field of it."""
    earlier = [
        (step, use)
        for step, use in _uses(graph, border.step_ids)
        if use.path[0] == "steps" and _step_read(step, use) not in border.step_ids
    ]
    if not earlier:
        inputs = None if graph.inputs is None else dict(graph.inputs)
        return Handover(inputs, "{{ input }}", {}, [])
    inputs, given, paths = _own_input(graph, border)
    variables = {each.path: each for each in variables_at(graph, border.entry.id)}
    for step, use in earlier:
        path = _result_path(use)
        variable = variables.get(_written(step, use, path))
        if variable is None:
            raise _unreadable(step, use)
        if path not in paths:
            stem = re.sub(r"\W", "_", f"{path[1]}_{path[-1]}")[: MAX_ID_LENGTH - 2]
            name = unused_id(stem, given)
            inputs[name], paths[path] = Field(variable.type, variable.optional), ("input", name)
            given[name] = _template(variable.path, variable.optional)
    return Handover(inputs, given, paths, _check_whole_input(graph, border))


def later_steps(graph: Graph, border: Border, call_id: str, kept: set[str]) -> Iterator[Step]:
    """The steps outside that read a step inside, each reading the same value from the call."""
    outside = graph.index.templates.by_step.keys() & kept
    sources = _sources_of_results(graph, border)

    def rewritten(step: Step) -> Step:
        def new_path(use: Use) -> Path | None:
            if use.path[0] != "steps" or (read := _step_read(step, use)) not in border.step_ids:
                return None
            key = use.path[2] if len(use.path) > 2 else None
            if any(found.get(key) != {read} for later, found in sources if step.id in later):
                raise CannotExtractError(
                    f"'{step.name}' reads {use.text}, but a call gives only the result of its "
                    f"last step. Select '{step.name}' as well, or leave "
                    f"'{graph.steps[read].name}' out."
                )
            return ("steps", call_id, *use.path[2:])

        return _with_paths(step, new_path)

    for step in map(graph.steps.__getitem__, graph.in_order(outside)):
        if (changed := rewritten(step)) != step:
            yield changed


def _sources_of_results(
    graph: Graph, border: Border
) -> list[tuple[set[str], dict[Any, set[str | None]]]]:
    """For a pass and for a fail of the call: the later steps, and whose results the call's are."""
    makers, sources = _makers_of_work(graph, border), []
    branch = regions_of(graph).branch_of.get(border.entry.id)
    for passed, target in ((True, border.after_pass), (False, border.after_fail)):
        found: dict[Any, set[str | None]] = {"output": set(), "passed": set()}
        for way in (way for way in border.exits if border.passes(way) == passed):
            step, is_own_result = way.step, way.ending.passed == passed
            found["passed"].add(step.id if is_own_result else None)
            if not passed or (is_own_result and step.replaces_work):
                found["output"].add(step.id)
            else:
                found["output"] |= makers[step.id]
        target = target or (branch.region.join_id if branch else None)
        if target and found["passed"]:
            sources.append((graph.reachable_from(target), found))
    return sources


def _makers_of_work(graph: Graph, border: Border) -> dict[str, set[str | None]]:
    """For each selected step, those whose output the work can be there. None is any other."""
    makers: dict[str, set[str | None]] = {border.entry.id: {None}}
    for step_id in kahn_order(graph.index, graph.index.without_incoming):
        if step_id not in border.step_ids or step_id not in makers:
            continue
        if region := regions_of(graph).by_fork.get(step_id):
            makers[region.join_id] = makers[step_id]
            continue
        for ending, edge in graph.exits(step_id):
            is_new = ending.passed and graph.steps[step_id].replaces_work
            makers.setdefault(edge.target_step_id, set()).update(
                {step_id} if is_new else makers[step_id]
            )
    return makers


def _own_input(graph: Graph, border: Border) -> tuple[dict[str, Field], Document, dict[Path, Path]]:
    """The caller's input, field by field, so that more can be added to it."""
    if graph.inputs is None:
        paths: dict[Path, Path] = {("input",): ("input", _TEXT_FIELD)}
        return {_TEXT_FIELD: Field(FieldType.TEXT)}, {_TEXT_FIELD: "{{ input }}"}, paths
    given = {
        name: _template(path_of("input", name), field.optional)
        for name, field in graph.inputs.items()
    }
    for step, use in _uses(graph, border.step_ids):
        match use.path:
            case ("input", str(name), *_):
                given.setdefault(name, _template(path_of("input", name), is_optional=True))
            case ("input", *_):
                raise CannotExtractError(
                    f"'{step.name}' reads the whole input, to which the results of earlier steps "
                    "would be added. Have it name the fields, or select those steps as well."
                )
    return dict(graph.inputs), given, {}


def _check_whole_input(graph: Graph, border: Border) -> list[str]:
    """Scripts, and models whose prompt has no variable, are given the input unasked."""
    steps = [graph.steps[each] for each in border.step_ids]
    if graph.inputs is None and (scripts := [step.id for step in steps if step.lambda_id]):
        raise CannotExtractError(
            f"The script of {names_of(graph, scripts)} gets the input as text, which would become "
            "an object in order to carry the results of earlier steps. Select those steps as well."
        )
    unasked = [
        step.id
        for step in steps
        if (step.declaration.takes_feedback or step.declaration.judges)
        and step.id not in graph.index.templates.by_step
    ]
    if not unasked:
        return []
    return [f"{names_of(graph, unasked)} will see the earlier results as part of the input."]


def _uses(graph: Graph, step_ids: frozenset[str]) -> Iterator[tuple[Step, Use]]:
    for step_id in graph.in_order(step_ids):
        for template in graph.index.templates.by_step.get(step_id, ()):
            yield from ((graph.steps[step_id], use) for use in template.uses)


def _step_read(step: Step, use: Use) -> str:
    if len(use.path) < 2 or not isinstance(use.path[1], str):
        raise _unreadable(step, use)
    return use.path[1]


def _result_path(use: Use) -> Path:
    return use.path[: 4 if use.path[2:3] == ("data",) else 3]


def _template(path: str, is_optional: bool) -> str:
    return "{{ " + path + (" | default: nil, allow_false: true" if is_optional else "") + " }}"


def _with_paths(step: Step, new_path: Callable[[Use], Path | None]) -> Step:
    def rewrite(template: StepTemplate) -> str:
        source = template.source
        for use in reversed(template.parsed().uses):
            if (path := new_path(use)) and path != use.path:
                source = source[: use.start] + _written(step, use, path) + source[use.end :]
        return source

    return replace(step, config=rewrite_templates(step, rewrite))


def _written(step: Step, use: Use, path: Path) -> str:
    if None in path:
        raise _unreadable(step, use)
    keys = (f"[{key}]" if isinstance(key, int) else path_of("", key) for key in path[1:])
    return str(path[0]) + "".join(keys)


def _unreadable(step: Step, use: Use) -> CannotExtractError:
    return CannotExtractError(
        f"'{step.name}' reads {use.text}, which cannot be handed to another pipeline. "
        "Have it name one result of an earlier step, such as its output."
    )
