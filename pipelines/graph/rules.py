"""The eleven rules that a pipeline must meet to be saved or run."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from . import data_rules, fork_rule, remedies
from .errors import Fault, InvalidPipelineError, Violation
from .graph import Graph
from .kinds import ReferenceKind, StepType
from .model import Step


def not_empty(graph: Graph) -> Fault | None:
    if graph.steps:
        return None
    return Fault(
        "Pipeline must contain at least one step",
        "Add a first step. An agent that does the work is a good start.",
    )


def agent_reference(graph: Graph) -> Fault | None:
    return _lacks_reference(graph, StepType.AGENT)


def council_reference(graph: Graph) -> Fault | None:
    return _lacks_reference(graph, StepType.COUNCIL)


def cron_reference(graph: Graph) -> Fault | None:
    return _lacks_reference(graph, StepType.CRON)


def lambda_reference(graph: Graph) -> Fault | None:
    return _lacks_reference(graph, StepType.LAMBDA)


def has_terminal(graph: Graph) -> Fault | None:
    if graph.index.terminals[StepType.TERMINAL]:
        return None
    hint = "Add a terminal step to mark where a successful run ends."
    if graph.index.terminals[StepType.TERMINAL_FAIL]:
        hint += " A failing terminal does not count."
    remedy = remedies.add_terminal(graph) if graph.steps else None
    return Fault("Pipeline must have at least one terminal step", hint, remedy=remedy)


def terminal_is_sink(graph: Graph) -> Fault | None:
    step = graph.first_of(_terminals(graph) - graph.index.without_outgoing)
    if step is None:
        return None
    return Fault(
        f"Terminal step {step.label} must not have outgoing edges",
        "A run ends at a terminal. Remove the edges that leave it, or change its type.",
        step_ids=[step.id],
        edge_ids=[edge.id for edge in graph.outgoing(step.id)],
        remedy=remedies.remove_outgoing(graph, step),
    )


def has_outgoing(graph: Graph) -> Fault | None:
    step = graph.first_of(graph.index.without_outgoing - _terminals(graph))
    if step is None or len(graph.steps) == 1:
        return None
    return Fault(
        f"Non-terminal step {step.label} must have at least one outgoing edge",
        "Draw an edge from this step to what comes next, or to a terminal if it is the last.",
        step_ids=[step.id],
        remedy=remedies.connect_to_terminal(graph, step),
    )


def single_entry(graph: Graph) -> Fault | None:
    entries = graph.in_order(graph.index.without_incoming)
    if len(entries) == 1:
        return None
    if not entries:
        return _cycle_fault(
            graph,
            "Pipeline has no entry point (every step has an incoming edge -- likely a cycle)",
            "A run starts at the step that nothing leads to. Remove the edge that loops back.",
        )
    ids = ", ".join(entries)
    return Fault(
        f"Pipeline must have exactly one entry point, but found {len(entries)}: [{ids}]",
        "A run starts at the one step that nothing leads to. Draw an edge into each of the others.",
        step_ids=entries,
        remedy=remedies.remove_unused_terminals(graph),
    )


def acyclic(graph: Graph) -> Fault | None:
    return _cycle_fault(
        graph,
        "Pipeline graph contains a cycle",
        f"Remove an edge of the loop. {graph.how_to_revise}",
    )


def reachable(graph: Graph) -> Fault | None:
    entry = graph.first_of(graph.index.without_incoming)
    # With no cycle, walking back from any step ends at an entry: if there is one, at that one.
    if entry is None or (graph.entry and not graph.has_cycles()):
        return None
    found = graph.reachable_from(entry.id)
    lost = [step for step in graph.ordered_steps() if step.id not in found]
    if not lost:
        return None
    names = ", ".join(f"'{step.name}' ({step.id})" for step in lost)
    return Fault(
        f"The following steps are not reachable from the entry point: {names}",
        "Lead an edge to these steps from the rest of the pipeline, or remove them.",
        step_ids=[step.id for step in lost],
    )


def unknown_step_type(graph: Graph) -> Fault | None:
    step = graph.first_of(graph.index.of_unknown_type)
    if step is None:
        return None
    return Fault(
        f"Step {step.label} has the type '{step.step_type}', which is not installed",
        "Add the module that declares it to GATELINE_PLUGINS, or change or remove the step.",
        step_ids=[step.id],
    )


def required_reference(graph: Graph) -> Fault | None:
    step = graph.first_of(chain.from_iterable(graph.index.lacking_reference.values()))
    return _lacks_reference(graph, step.step_type) if step else None


def required_setting(graph: Graph) -> Fault | None:
    step = graph.first_of(graph.index.lacking_setting)
    if step is None or (setting := step.missing_setting()) is None:
        return None
    return Fault(
        f"{step.declaration.label} step {step.label} must have config.{setting.key}",
        f"Fill in this step's setting '{setting.label}'.",
        step_ids=[step.id],
    )


class Rule(NamedTuple):
    number: int | None
    find_fault: Callable[[Graph], Fault | None]

    @property
    def name(self) -> str:
        return self.find_fault.__name__

    def check(self, graph: Graph) -> Violation | None:
        fault = self.find_fault(graph)
        if fault is None:
            return None
        return Violation(
            rule=self.name,
            number=self.number,
            message=fault.message,
            step_ids=fault.step_ids,
            edge_ids=fault.edge_ids,
            hint=fault.hint,
            cycle=fault.cycle,
            remedy=fault.remedy,
            route=fault.route,
        )


# In the order of checking, which is not that of the numbers.
RULES = (
    Rule(1, not_empty),
    Rule(5, agent_reference),
    Rule(8, council_reference),
    Rule(9, cron_reference),
    Rule(10, lambda_reference),
    Rule(3, has_terminal),
    Rule(6, terminal_is_sink),
    Rule(7, has_outgoing),
    Rule(2, single_entry),
    Rule(11, acyclic),
    Rule(4, reachable),
)
_ALL_RULES = (
    Rule(None, unknown_step_type),  # first, as the others depend on what each step is
    *RULES,
    Rule(None, required_reference),
    Rule(None, required_setting),
)
# These look at every template, so they are skipped while nothing that they read has changed.
DATA_RULES = (
    Rule(None, data_rules.unknown_outcome),
    Rule(None, fork_rule.fork_join),
    Rule(None, data_rules.revise_target),
    Rule(None, data_rules.template),
    Rule(None, data_rules.undefined_variable),
)


def validate_pipeline_graph(graph: Graph) -> Violation | None:
    """The first violation of the rules, or None when the graph is valid."""
    for rule in _ALL_RULES:
        if violation := rule.check(graph):
            return violation
    if graph.format > 1 and not graph.meets_data_rules:
        found = filter(None, (rule.check(graph) for rule in DATA_RULES))
        graph.data_violation = graph.data_violation or next(found, None)
        graph.meets_data_rules = graph.data_violation is None
    return graph.data_violation


def require_valid(graph: Graph) -> Step:
    """The entry of a valid graph. Any other raises `InvalidPipelineError`."""
    if violation := validate_pipeline_graph(graph):
        raise InvalidPipelineError(violation)
    (entry_id,) = graph.index.without_incoming
    return graph.steps[entry_id]


def unknown_reference(
    graph: Graph, missing: Mapping[ReferenceKind, Collection[str]]
) -> Violation | None:
    """The first step that names one of `missing`: ids that the caller could not find."""
    if not any(missing.values()):
        return None
    for step in graph.ordered_steps():
        for kind, reference in step.references():
            if reference in missing.get(kind, ()):
                return Violation(
                    rule="unknown_reference",
                    number=None,
                    message=f"Step {step.label} refers to the {kind} '{reference}', "
                    "which does not exist",
                    step_ids=[step.id],
                    edge_ids=[],
                    hint=f"Create the {kind} with this id, or choose another for the step.",
                )
    return None


def _terminals(graph: Graph) -> set[str]:
    return graph.index.terminals[StepType.TERMINAL] | graph.index.terminals[StepType.TERMINAL_FAIL]


def _lacks_reference(graph: Graph, step_type: str) -> Fault | None:
    step = graph.first_of(graph.index.lacking_reference.get(step_type, ()))
    if step is None:
        return None
    declared = step.declaration
    needed = _one_of([kind.field for kind in declared.needs_one_of])
    hint = declared.missing_reference_hint or f"Choose {_one_of(declared.needs_one_of)} for it."
    return Fault(f"{declared.label} step {step.label} must have {needed}", hint, [step.id])


def _one_of(nouns: Sequence[str]) -> str:
    """As in "an agent or role" and "a role, lambda, or council"."""
    listed = " or ".join(nouns) if len(nouns) < 3 else f"{', '.join(nouns[:-1])}, or {nouns[-1]}"
    return f"{'an' if listed[0] in 'aeiou' else 'a'} {listed}"


def _cycle_fault(graph: Graph, message: str, hint: str) -> Fault | None:
    cycle = graph.cycle()
    if cycle is None:
        return None
    return Fault(
        message,
        hint,
        step_ids=graph.in_order(cycle[1:]),
        edge_ids=graph.edges_along(cycle),
        cycle=cycle,
        remedy=remedies.break_cycle(graph, cycle),
    )
