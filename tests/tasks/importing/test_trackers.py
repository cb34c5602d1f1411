"""Exports in the shapes that trackers give them."""

import pytest

from pipelines.graph import InvalidInputError
from tests.tasks.importing.samples import imported, preview, titles, waits

JIRA = """\
Summary,Issue key,Issue id,Issue Type,Status,Project key,Project name,Priority,Resolution,Labels,\
Labels,Description,Inward issue link (Blocks),Inward issue link (Blocks),\
Outward issue link (Blocks),Custom field (Acceptance Criteria),Parent,Parent summary
Open the shop,SHOP-1,10001,Epic,To Do,SHOP,Shop,High,,web,,,,,,,,
Draw the logo,SHOP-2,10002,Task,In QA,SHOP,Shop,Lowest,,a,b,"Blue
- [ ] and round",,,SHOP-4,Fits a card,10001,Open the shop
Buy paper,SHOP-3,10003,Task,Parked,SHOP,Shop,Medium,Won't Do,,,,,,,,,
Print cards &amp; flyers,SHOP-4,10004,Task,To Do,SHOP,Shop,Whenever,,,,,SHOP-3,OPS-9,,,999,Other
"""
LINEAR = """\
ID,Team,Title,Description,Status,Priority,Project ID,Project,Completed,Parent issue,Blocked by
ENG-1,Eng,Paint,'- Walls,Todo,Urgent,5f1c0a,Spring,,,"ENG-2, ENG-3"
ENG-2,Eng,Sand,,Backlog,No priority,5f1c0a,Spring,,,
ENG-3,Eng,Strip,,Live,Low,,,Sat Feb 11 2023 01:52:26 GMT+0000 (GMT),,
"""
ASANA = """\
Task ID,Completed At,Name,Section/Column,Notes,Projects,Parent task,Blocked By (Dependencies)
1201,,Cards,To do,Fifty,Shop,,
1202,,"Draw, then ink",,,,Cards,
1203,,Print,,,,Cards,"Draw, then ink, 1204"
1204,,Buy paper,To do,,Shop,,
1205,2024-03-05,Sweep,To do,,Shop,,
1206,,,To do,,Shop,,
1207,,Cards,To do,Again,Shop,,
1208,,Fold,,,,Cards,
"""


def test_jira_csv():
    seen = preview(JIRA)
    tasks = {task.pk: task for task in seen.store()}
    assert [(t.pk, t.title, t.priority, t.parent_task_id) for t in tasks.values()] == [
        ("SHOP-1", "Open the shop", 50, None),
        ("SHOP-2", "Draw the logo", 200, "SHOP-1"),
        ("SHOP-4", "Print cards & flyers", 100, None),
    ]
    logo = tasks["SHOP-2"]
    assert (logo.description, logo.acceptance_criteria) == (
        "Blue\n- [ ] and round",
        ["Fits a card"],
    )
    assert waits(tasks) == {"SHOP-1": ["SHOP-2"], "SHOP-4": ["SHOP-2"]}
    assert seen.left_out == [
        "Issue Type",
        "Project key",
        "Project name",
        "Labels",
        "Parent summary",
    ]
    assert seen.skipped == [(4, "Buy paper", "It is finished.")]
    assert seen.notes == [
        "These statuses count as work to do: 'In QA' (1).",
        "A task waits for its subtasks, and they wait for what blocks it.",
        "The priority 'Whenever' is unknown: it gets 100.",
        "Row 5 is blocked by 'OPS-9', which is not in the file. That link is left out.",
        "Row 5 is part of '999', which is not in the file. That link is left out.",
    ]


@pytest.mark.parametrize(
    "raw",
    [
        JIRA.replace("&amp;", "&").replace(",", ";").encode("utf-8-sig"),
        JIRA.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        f"Summary\nTask,Spring\n\n{JIRA}".encode("cp1252"),
        JIRA.replace(",10001,Open", ",10001.0,Open").encode(),
        f"{JIRA}Total,,40010\n".encode(),
    ],
    ids=["semicolons", "unicode text", "title rows", "numbers with a point", "totals"],
)
def test_an_export_that_went_through_a_spreadsheet_gives_the_same_tasks(raw):
    def outline(content):
        tasks = preview(content).batch
        return [
            (t.pk, t.title, t.description, t.priority, t.parent_task_id, d) for t, d, _ in tasks
        ]

    assert outline(raw) == outline(JIRA)


def test_jira_rest():
    text = [
        {"type": "text", "text": "Blue"},
        {"type": "hardBreak"},
        {"type": "text", "text": "Big"},
    ]
    logo = {
        "summary": "Draw the logo",
        "description": {"type": "doc", "content": [{"type": "paragraph", "content": text}]},
        "priority": {"id": "2", "name": "High"},
        "project": {"key": "SHOP", "name": "The shop"},
        "status": {"name": "Open", "statusCategory": {"key": "new"}},
        "issuelinks": [
            {"type": {"name": "Blocks"}, "inwardIssue": {"key": "SHOP-2"}},
            {"type": {"name": "Relates"}, "inwardIssue": {"key": "SHOP-3"}},
        ],
    }
    live = {"summary": "Old", "status": {"name": "Live", "statusCategory": {"key": "done"}}}
    fields = [logo, {"summary": "Buy ink"}, {"summary": "Sweep"}, live]
    issues = [{"id": f"1{n}", "key": f"SHOP-{n}", "fields": f} for n, f in enumerate(fields, 1)]
    tasks = imported({"total": 4, "issues": issues})
    assert list(tasks) == ["SHOP-1", "SHOP-2", "SHOP-3"]
    assert (tasks["SHOP-1"].description, tasks["SHOP-1"].priority) == ("Blue\nBig", 50)
    assert waits(tasks) == {"SHOP-1": ["SHOP-2"]}


def test_linear_csv():
    tasks = imported(LINEAR)
    assert [(t.pk, t.project_id, t.description, t.priority) for t in tasks.values()] == [
        ("ENG-1", "shop", "- Walls", 10),
        ("ENG-2", "shop", "", 100),
    ]
    assert waits(tasks) == {"ENG-1": ["ENG-2"]}


def test_asana_csv_names_other_tasks_by_their_titles():
    seen = preview(ASANA)
    tasks = {task.pk: task for task in seen.store()}
    assert {pk: t.parent_task_id for pk, t in tasks.items() if t.parent_task_id} == {
        "1202": "1201",
        "1203": "1201",
        "1208": "1207",
    }
    assert waits(tasks) == {"1201": ["1202", "1203"], "1203": ["1202", "1204"], "1207": ["1208"]}
    assert seen.skipped == [(6, "Sweep", "It is finished."), (7, "", "It has no title.")]


def test_asana_json():
    parts = [{"gid": "2", "name": "Ink", "completed": False}, {"name": "Old", "completed": True}]
    tasks = imported({"data": [{"gid": "1", "name": "Logo", "notes": "Blue", "subtasks": parts}]})
    assert [(t.title, t.description, t.parent_task_id) for t in tasks.values()] == [
        ("Logo", "Blue", None),
        ("Ink", "", "1"),
    ]


def test_github_rest():
    repo = "https://api.github.test/repos/a/b"
    common = {"repository_url": repo, "node_id": "I_1", "state": "open", "user": {"login": "ada"}}
    seen = preview(
        [
            {**common, "id": 901, "number": 1, "title": "Show &amp; as is", "body": "A\r\nB"},
            {
                **common,
                "id": 902,
                "number": 2,
                "title": "B",
                "parent_issue_url": f"{repo}/issues/1",
            },
            {**common, "id": 903, "number": 3, "title": "C", "pull_request": {"url": repo}},
            {**common, "id": 904, "number": 4, "title": "D", "body": None, "state": "closed"},
        ]
    )
    assert [(t.pk, t.title, t.description, t.parent_task_id) for t in seen.store()] == [
        ("1", "Show &amp; as is", "A\nB", None),
        ("2", "B", "", "1"),
    ]
    assert [row.reason for row in seen.skipped] == ["It is a pull request.", "It is finished."]


def test_github_command_line():
    blockers = {"nodes": [{"id": "I_8", "number": 8}], "totalCount": 1}
    tasks = imported(
        [
            {"id": "I_7", "number": 7, "title": "A", "state": "OPEN", "blockedBy": blockers},
            {"id": "I_8", "number": 8, "title": "B", "labels": [{"name": "bug"}], "closed": False},
        ]
    )
    assert waits(tasks) == {"7": ["8"]}


def test_task_master():
    parts = [
        {"id": 1, "title": "Sketch", "dependencies": [], "status": "done"},
        {"id": 2, "title": "Ink", "dependencies": [1], "status": "pending"},
        {"id": 3, "title": "Scan", "dependencies": [2, "2.2"], "priority": "low"},
    ]
    logo = {"id": 2, "title": "Logo", "description": "Blue", "details": "And round"}
    logo |= {"testStrategy": "Look", "priority": "high", "dependencies": [1], "subtasks": parts}
    listed = [{"id": 1, "title": "Buy ink"}, logo, {"id": 3, "title": "Use", "dependencies": [2.3]}]
    tasks = imported({"master": {"tasks": listed, "metadata": {}}})
    assert waits(tasks) == {
        "2": ["1", "2-2", "2-3"],
        "2-2": ["1"],
        "2-3": ["1", "2-2"],
        "3": ["2-3"],
    }
    assert [task.priority for task in tasks.values()] == [100, 50, 50, 150, 100]
    assert (tasks["2"].description, tasks["2"].acceptance_criteria) == (
        "Blue\n\nAnd round",
        ["Look"],
    )


def test_one_of_task_masters_tags_is_read_and_the_others_are_named():
    tags = {"next": {"tasks": [{"title": "Later"}]}, "master": {"tasks": [{"title": "Now"}]}}
    assert preview(tags).notes == ["Only 'master' is read, and not 'next'."]
    assert (titles(tags), titles(tags, sheet="next")) == (["Now"], ["Later"])
    with pytest.raises(InvalidInputError, match="no sheet or tag 'x'; it has 'next', 'master'"):
        preview(tags, sheet="x")


def test_yaml_that_holds_a_checklist_is_still_yaml_and_keeps_its_ids_as_typed():
    text = (
        "- key: 007\n  summary: A\n  notes: |\n    - [ ] x\n- {summary: B, key: b, blocked_by: 007}"
    )
    assert waits(imported(text)) == {"b": ["007"]}


@pytest.mark.parametrize(
    ("headings", "to_do", "done"),
    [
        (
            "Zusammenfassung,Vorgangsschlüssel,Vorgangs-ID,Status,Priorität,Beschreibung,"
            "Übergeordnet,Erledigt",
            "Zu erledigen",
            "19/Okt./26",
        ),
        (
            "Résumé,Clé de ticket,ID de ticket,État,Priorité,Description,Parent,Résolu",
            "À faire",
            "19/févr./26 7:31 PM",
        ),
        (
            "Resumen,Clave de incidencia,ID de la incidencia,Estado,Prioridad,Descripción,"
            "Principal,Categoría de estado",
            "Tareas por hacer",
            "Listo",
        ),
        (
            "Resumo,Chave da item,ID da item,Status,Prioridade,Descrição,Parent,Resolução",
            "Tarefas pendentes",
            "Itens concluídos",
        ),
    ],
    ids=["German", "French", "Spanish", "Portuguese"],
)
def test_jira_csv_in_another_language(headings, to_do, done):
    seen = preview(
        f"{headings}\nShop,S-1,101,{to_do},High,Blue,,\nLogo,S-2,102,{to_do},Low,,101,\n"
        f"Ink,S-3,103,Live,Low,,,{done}\n"
    )
    assert [(t.pk, t.title, t.priority, t.description, t.parent_task_id) for t in seen.store()] == [
        ("S-1", "Shop", 50, "Blue", None),
        ("S-2", "Logo", 150, "", "S-1"),
    ]
    assert seen.notes == ["A task waits for its subtasks, and they wait for what blocks it."]


def test_jira_links_in_another_language_are_read_or_refused_but_never_dropped():
    french = "Résumé,Clé de ticket,Lien de ticket sortant (Blocks)\nA,S-1,S-2\nB,S-2,\n"
    assert waits(imported(french)) == {"S-2": ["S-1"]}
    with pytest.raises(InvalidInputError, match="did you mean 'blocked_by'"):
        imported("Resumen,Estado,Enlace a la incidencia (Blocks)\nA,Por hacer,S-2\n")


@pytest.mark.parametrize(
    "naming",
    [
        lambda name: {"repository_url": f"https://api.github.test/repos/acme/{name}"},
        lambda name: {"repository": {"name": name, "nameWithOwner": f"acme/{name}"}},
        lambda name: {"repo": f"acme/{name}"},
    ],
    ids=["REST", "gh search", "a script"],
)
def test_issues_of_several_repositories_keep_their_numbers_apart(naming):
    issues = [{"number": 7, "title": name, **naming(name)} for name in ("site", "ink.js")]
    assert list(imported(issues)) == ["site-7", "ink-js-7"]


def test_an_issue_finds_its_parent_in_another_repository():
    site, ink = (f"https://api.github.test/repos/acme/{name}" for name in ("site", "ink"))
    tasks = imported(
        [
            {"number": 7, "title": "Open", "repository_url": site},
            {"number": 7, "title": "Mix", "repository_url": ink},
            {"number": 8, "title": "Dry", "repository_url": ink}
            | {"parent_issue_url": f"{site}/issues/7"},
        ]
    )
    assert tasks["ink-8"].parent_task_id == "site-7"


def test_the_open_subtasks_of_a_finished_task_are_not_run_again():
    def task(number, status):
        subtask = {"id": 1, "title": "Part", "status": "pending", "parentId": "undefined"}
        return {"id": number, "title": "Whole", "status": status, "subtasks": [subtask]}

    seen = preview({"tasks": [task(1, "done"), task(2, "pending")]})
    assert [task.pk for task in seen.store()] == ["2", "2-1"]
    assert seen.notes[1:] == ["The open subtasks of a finished task count as finished."]
