import re
from pathlib import Path

import pytest

from pipelines.graph import validate_pipeline_graph
from pipelines.graph.files import read_graph
from pipelines.graph.rules import DATA_RULES, RULES

DOCS = Path(__file__).parents[3] / "docs"


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)[1]


@pytest.mark.parametrize("page", ["rules.md", "analysis.md"])
def test_the_assertions_of_a_python_example_hold(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("release-notes.yaml").write_text(example("files.md", "yaml"))
    exec(example(page, "python"), {})


def test_the_rules_are_documented_in_their_order():
    rows = re.findall(r"^\| `(\w+)` \| (\d+) \|", (DOCS / "rules.md").read_text("utf-8"), re.M)
    assert rows == [(rule.name, str(rule.number)) for rule in RULES]


def test_the_rules_of_format_2_are_documented_in_their_order():
    section = (DOCS / "rules.md").read_text("utf-8").partition("[Format 2]")[2].partition("##")[0]
    assert re.findall(r"^\| `(\w+)`", section, re.M) == [rule.name for rule in DATA_RULES]


def test_the_example_of_format_2_is_valid():
    assert validate_pipeline_graph(read_graph(example("data.md", "yaml").encode())) is None
