import re
from pathlib import Path

import pytest

from pipelines.graph.rules import RULES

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
