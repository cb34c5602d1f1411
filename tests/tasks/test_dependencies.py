from copy import deepcopy
from itertools import pairwise

import networkx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.dependencies import CyclicDependencyError, validate_dag, validate_dag_with_new_edge

ids = st.sampled_from("abcdefg")
graphs = st.dictionaries(ids, st.sets(ids, max_size=2))


def cycle_in(check, *arguments):
    try:
        check(*arguments)
    except CyclicDependencyError as error:
        return error.cycle
    return None


def test_a_diamond_whose_base_is_only_mentioned_is_fine():
    assert cycle_in(validate_dag, {"top": {"l", "r"}, "l": {"base"}, "r": {"base"}}) is None


def test_the_message_names_the_back_edge_and_the_error_has_the_path():
    with pytest.raises(CyclicDependencyError, match=r"^Cyclic dependency detected: c -> a$") as e:
        validate_dag({"a": {"b"}, "b": {"c"}, "c": {"a"}})
    assert e.value.cycle == ["a", "b", "c", "a"]


def test_without_a_path_the_message_is_bare():
    assert str(CyclicDependencyError()) == "Cyclic dependency detected"


@pytest.mark.parametrize("task_id", ["a", "c"])
def test_a_new_edge_is_the_one_named(task_id):
    with pytest.raises(CyclicDependencyError, match=f": {task_id} -> a$"):
        validate_dag_with_new_edge({"b": {"c"}, "a": {"b"}}, task_id, "a")


def test_a_very_long_chain_needs_no_recursion():
    chain = {str(n): {str(n + 1)} for n in range(20_000)}
    assert len(cycle_in(validate_dag_with_new_edge, chain, "20000", "0")) == 20_002


@given(graphs, ids, ids)
def test_both_checks_agree_with_networkx_and_change_nothing(deps, task_id, depends_on):
    before, graph = deepcopy(deps), networkx.DiGraph(deps)
    assert (cycle_in(validate_dag, deps) is None) == networkx.is_directed_acyclic_graph(graph)
    graph.add_edge(task_id, depends_on)
    cycle = cycle_in(validate_dag_with_new_edge, deps, task_id, depends_on)
    assert (cycle is None) == networkx.is_directed_acyclic_graph(graph)
    assert all(graph.has_edge(*edge) for edge in pairwise(cycle or []))
    assert deps == before
