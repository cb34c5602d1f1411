import json

import pytest

from pipelines.graph import InvalidInputError
from tasks.errors import InvalidRowsError
from tasks.importing import import_tasks
from tasks.models import Task
from tests.tasks.records import make_project, make_task

pytestmark = pytest.mark.django_db

CSV = """id,title,depends_on,priority,requires_approval,acceptance_criteria
launch,"Open the café, at last","007, no",5,true,"Doors open
Till works"
007,Paint,,,,
no,Hire,007,,false,
"""
YAML = """# A plan
tasks:
  - id: launch
    title: Open the café, at last
    depends_on: [007, no]
    priority: 5
    requires_approval: yes
    acceptance_criteria: [Doors open, Till works]
  - {id: 007, title: Paint}
  - {id: no, title: Hire, depends_on: 007}
"""
DOCUMENTS = [
    {
        "id": "launch",
        "title": "Open the café, at last",
        "depends_on": ["007", "no"],
        "priority": 5,
        "requires_approval": True,
        "acceptance_criteria": ["Doors open", "Till works"],
    },
    {"id": "007", "title": "Paint", "priority": None},
    {"id": "no", "title": "Hire", "depends_on": ["007"]},
]
EXCEL = """Plan for spring;;;;;;
;;;;;;
ID;Title ;Depends on;Priority;Requires approval;Acceptance criteria;
launch;Open the café, at last;"007; no";5,0;WAHR;"Doors open
Till works";
;;;;;;
 007 ;Paint;;;;;
no;Hire;007;;FALSCH;;
"""
FILES = {
    "csv": CSV.encode(),
    "csv with a mark and CRLF": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "excel": EXCEL.encode("cp1252"),
    "excel with a hint": f"sep=;\n{EXCEL}".encode(),
    "unicode text": EXCEL.replace(";", "\t").encode("utf-16"),
    "csv from a chat": f"```csv\n{CSV}```\n".encode(),
    "yaml": YAML.encode(),
    "yaml from a chat": f"```yaml\n{YAML}```\n".encode(),
    "json": json.dumps(DOCUMENTS).encode(),
    "json object": json.dumps({"tasks": DOCUMENTS}, indent=2).encode("utf-16"),
}


@pytest.fixture(autouse=True)
def project(db):
    return make_project()


def problems_in(text, actor=None):
    before = Task.objects.count()
    with pytest.raises(InvalidRowsError) as refusal:
        import_tasks(actor, text.encode(), project_id="shop")
    assert Task.objects.count() == before
    return [str(problem) for problem in refusal.value.problems]


@pytest.mark.parametrize("raw", FILES.values(), ids=FILES)
def test_every_form_of_a_file_gives_the_same_tasks(operator, raw):
    import_tasks(operator, raw, project_id="shop")
    tasks = Task.objects.order_by("created_at")
    fields = ("id", "title", "priority", "requires_approval", "acceptance_criteria")
    assert list(tasks.values_list(*fields)) == [
        ("launch", "Open the café, at last", 5, True, ["Doors open", "Till works"]),
        ("007", "Paint", 100, False, []),
        ("no", "Hire", 100, False, []),
    ]
    assert [sorted(other.id for other in task.depends_on.all()) for task in tasks] == [
        ["007", "no"],
        [],
        ["007"],
    ]


def test_a_row_can_wait_for_a_stored_task_and_be_part_of_a_later_one():
    make_task("stored")
    text = b"id,title,depends_on,parent_task_id\n,Part,stored,whole\nwhole,Whole,,"
    part, _ = import_tasks(None, text, project_id="shop")
    assert (part.parent_task.title, part.depends_on.get().id) == ("Whole", "stored")


def test_every_problem_is_reported_by_the_row_that_a_spreadsheet_shows():
    make_task("stored")
    assert problems_in(
        "id,title,depends_on,priority,project\n"
        'fine,"Two\nlines",,,\n'
        "\n"
        "fine,Again,,,\n"
        "stored,Exists,ghost,,\n"
        'x,,,"1,000",elsewhere\n'
    ) == [
        "Row 4, id: Row 2 has the id 'fine' too.",
        "Row 5, id: The task 'stored' exists.",
        "Row 5, depends_on: There is no task 'ghost'.",
        "Row 6, priority: Expected a whole number in plain digits, not '1,000'.",
        "Row 6, project_id: There is no project 'elsewhere'.",
        "Row 6, title: This field cannot be blank.",
    ]


def test_a_cycle_is_named():
    (problem,) = problems_in("id,title,depends_on\na,A,b\nb,B,c\nc,C,a\n")
    assert problem.startswith("Row 4, depends_on: Cyclic dependency detected: c -> a.")
    assert "a -> b -> c -> a" in problem


def test_what_a_database_cannot_store_is_refused_by_row():
    rows = [{"title": "A", "description": "\0"}, {"title": "B", "depends_on": ["\ud800"]}]
    first, second = problems_in(json.dumps(rows))
    assert first == "Row 1, description: the character U+0000 cannot be stored"
    assert second.startswith("Row 2, depends_on: ")


def test_wrong_types_and_misspelt_keys_are_named():
    rows = [{"title": "A", "priorty": 1, "max_retries": -1}, 7, {"title": "B", "tools": [{}]}]
    assert problems_in(json.dumps(rows)) == [
        "Row 1, priorty: Unknown field; did you mean 'priority'?",
        "Row 1, max_retries: Ensure this value is greater than or equal to 0.",
        "Row 2: Expected a task, not a number.",
        "Row 3, tools: Expected text, not an object.",
    ]


def test_a_value_that_cannot_be_read_is_quoted_and_reported_once():
    assert problems_in('[{"title": ["A"], "priority": 1.5}]') == [
        "Row 1, title: Expected text, not a list.",
        "Row 1, priority: Expected a whole number in plain digits, not '1.5'.",
    ]


@pytest.mark.parametrize(
    ("field", "cell", "value"),
    [
        ("test_commands", "[ -f done ]", ["[ -f done ]"]),
        ("tools", '"[""Bash""]"', ["Bash"]),
        (
            "mcp_servers",
            '"[{""name"": ""a"", ""command"": ""b""}]"',
            [{"name": "a", "command": "b"}],
        ),
    ],
)
def test_commands_need_their_own_permission(operator, admin, field, cell, value):
    text = f"title,{field}\nWork,{cell}\n"
    assert problems_in(text, operator) == [
        f"Row 2, {field}: Setting this needs the permission 'agents.edit_commands'."
    ]
    assert getattr(import_tasks(admin, text.encode(), project_id="shop")[0], field) == value


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"", "empty"),
        (b"id,title\n", "no tasks"),
        (b"id,name\na,b\n", "'title'"),
        (b"title,dependson\na,b\n", "did you mean 'depends_on'"),
        (b"title,Title\na,b\n", "appears twice"),
        (b"id,title\na,one, two\n", "row 2: 'two' is in column 3"),
        (b'id,title\na,"one\nb,two\n', "row 2 cannot be read"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        (b'[{"title": ', "line 1"),
        (b'{"title": "A"}', "a list of tasks"),
        (b'// A plan\n[{"title": "A"}]', "JSON or YAML must begin with the list"),
        (b"name: Plan\ntasks:\n  - title: A\n", "its one key 'tasks'"),
        (b"title\n" + b"A\n" * 10_001, "limit of 10,000 tasks"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_gets_its_cause(raw, message):
    with pytest.raises(InvalidInputError, match=message):
        import_tasks(None, raw, project_id="shop")
