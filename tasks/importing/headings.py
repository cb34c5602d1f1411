"""Which field each of a file's headings stands for."""

import re
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from functools import lru_cache

from pipelines.graph import InvalidInputError
from pipelines.graph.checks import quote, suggestion
from tasks.importing.sheets import Sheet
from tasks.importing.values import FIELDS, READERS
from tasks.models import Project, RepoConfig

#: The field of each heading, or "" for one that is left out.
Columns = dict[str, str]

_ALIASES = {"dependencies": "depends_on", "verification": "verification_type"} | {
    name: f"{name}_id" for name in ("project", "repo", "pipeline", "parent_task", "requested_agent")
}
# What trackers and people call each field. Where only one column can be used, the first wins.
_SYNONYMS = {
    "id": "issue_key work_item_key key identifier task_id iid number issue_number task_number "
    "ticket_id story_id gid no issue_id work_item_id uuid",
    "title": "summary task_name task_title issue_title name subject task story user_story "
    "issue item feature task_description",
    "description": "body notes details desc content",
    "priority": "prio",
    "depends_on": "blocked_by is_blocked_by blocked_by_dependencies blockers depends dependency "
    "deps prerequisites predecessors inward_issue_link_blocks outward_issue_link_depends",
    "blocks": "blocks blocking blocking_dependencies dependents outward_issue_link_blocks "
    "inward_issue_link_depends",
    "parent_task_id": "parent_key parent_issue parent_id parent epic_link custom_field_epic_link",
    "acceptance_criteria": "acceptance custom_field_acceptance_criteria definition_of_done "
    "done_when test_strategy",
    "status": "status state status_category resolution section_column",
    "finished": "finished done complete completed completed_at resolved closed closed_at "
    "canceled canceled_at cancelled archived",
}
# Jira writes its headings in the language of whoever exports: German, French, Spanish, Portuguese.
_TRANSLATIONS = {
    "id": "vorgangsschlüssel clé_de_ticket clave_de_incidencia chave_da_item chave_do_item",
    "other_id": "vorgangs_id id_de_ticket id_de_la_incidencia id_da_item id_do_item",
    "title": "zusammenfassung résumé resumen resumo",
    "description": "beschreibung descripción descrição",
    "priority": "priorität priorité prioridad prioridade",
    "depends_on": "lien_du_ticket_entrant_blocks",
    "blocks": "lien_de_ticket_sortant_blocks",
    "parent_task_id": "übergeordnet clave_principal principal",
    "status": "statuskategorie lösung état catégorie_d_état résolution estado categoría_de_estado "
    "resolución categoria_do_status resolução",
    "finished": "erledigt résolu resuelta resolvido",
}
SYNONYMS = {
    name: field
    for field, names in (*_SYNONYMS.items(), *_TRANSLATIONS.items())
    for name in names.split()
}
#: Several columns may feed these. Of a task's parents, the first that is given counts.
SHARED = {"description", "acceptance_criteria", "depends_on", "parent_task_id"}
SHARED |= {"blocks", "status", "finished", "other_id"}

_RANKS = {name: rank for rank, name in enumerate(SYNONYMS, 1)}
# What a column is when a better one has its field. Jira names a parent by its "Issue id".
_SECOND_CHOICE = dict.fromkeys(("issue_id", "work_item_id", "uuid"), "other_id")
_SECOND_CHOICE |= dict.fromkeys(("summary", "user_story", "task_description"), "description")
_ONLY_ON_GITHUB = {"node_id", "html_url", "url", "body", "state", "labels"}
_WORTH_A_WARNING = [*FIELDS, *_ALIASES, "blocked_by", "status"]
_NOT_MISSPELT = {"projects", "repos", "pipelines", "report", "stats"}
_MAX_HEADING_LENGTH = 100
# Too far from a field's name to be a slip of the finger, but plainly meant for it.
_PARAPHRASES = {
    "depends_on": r"(?:depend|blocked_by)\w*_(?:ids?|tasks?)|dep(?:s|end\w*)?_(?:up)?on",
    "blocked_by": r"\w+_\w+_\w+_blocks",  # Jira's link in another language: which way is unknown
    "requires_approval": r"(?:needs?|requires?)_approv\w+|approval_(?:needed|required)",
    "test_commands": r"tests?_cmds?",
}


def own_field(heading: str) -> str:
    """The field, if the heading is Gateline's own name for one."""
    name = re.sub(r"[\s_-]+", "_", heading.strip().lower())
    name = _ALIASES.get(name, name)
    return name if name in FIELDS else ""


@lru_cache(maxsize=1024)
def _spell(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return "number" if heading == "#" else "_".join(re.findall(r"[^\W_]+", spaced.lower()))


def plain_name(heading: str) -> str:
    """`Blocked By (Dependencies)` and `blockedByDependencies` have the same one."""
    return _spell(heading.strip()[:_MAX_HEADING_LENGTH])


def field_named(heading: str) -> str:
    name = plain_name(heading)
    if field := own_field(heading) or own_field(name) or SYNONYMS.get(name):
        return field
    # A hint may follow: "Completed (YYYY-MM-DD)". Only where it cannot displace a better column.
    before, bracket, _ = heading.partition("(")
    hinted = field_named(before) if bracket else ""
    return hinted if hinted in SHARED else ""


def title_among(headings: Iterable[str]) -> bool:
    """A lone `name` could be anyone's, so another word for a title needs a task's column by it."""
    fields = {heading: field_named(heading) for heading in headings}
    if any(plain_name(heading) in ("title", "summary", "task") for heading in fields):
        return True
    return "title" in fields.values() and any(
        field not in ("", "title") and plain_name(heading) != "id"
        for heading, field in fields.items()
    )


def near_miss(heading: str) -> str:
    """The name that an unknown heading looks like a slip for. Leaving it out would lose data."""
    name = plain_name(heading)
    if name in _NOT_MISSPELT or field_named(heading):
        return ""
    for known, pattern in _PARAPHRASES.items():
        if re.fullmatch(pattern, name):
            return known
    words = name.split("_")
    for known in _WORTH_A_WARNING:
        parts = known.split("_")
        if "".join(words) == "".join(parts) or (
            len(words) == len(parts) and known != "id" and all(map(_alike, words, parts))
        ):
            return known
    return ""


def _alike(word: str, other: str) -> bool:
    if sorted(word) == sorted(other) or word.removesuffix("y") == other.removesuffix("ies"):
        return True
    return word[:1] == other[:1] and SequenceMatcher(None, word, other).ratio() >= 0.8


def map_columns(sheet: Sheet, chosen: Mapping[str, str], *, has_project: bool) -> Columns:
    """`chosen` is what the person said, and overrules what the headings suggest."""
    columns = {heading: field_named(heading) for heading in sheet.headings}
    for heading, field in chosen.items():
        if heading not in columns:
            raise InvalidInputError(f"the file has no column {quote(heading)}")
        if field and field not in READERS:
            raise InvalidInputError(f"unknown field {quote(field)}; {suggestion(field, READERS)}")
    if not all(map(own_field, columns)):
        if not title_among(columns):
            columns = {h: "" if field == "title" else field for h, field in columns.items()}
        _drop_foreign_records(sheet, columns, has_project=has_project)
        _keep_the_best(sheet, columns)
    taken = set(chosen.values()) - SHARED
    return {h: chosen.get(h, "" if field in taken else field) for h, field in columns.items()}


def _drop_foreign_records(sheet: Sheet, columns: Columns, *, has_project: bool) -> None:
    """A tracker's "Project" is its own, unless it names one of Gateline's."""
    for heading, field in columns.items():
        if heading == field:
            continue
        values = {str(value).strip() for value in sheet.columns[heading]}
        storable = [value for value in values if value.isprintable()]
        if (field == "project_id" and has_project and not Project.objects.in_bulk(storable)) or (
            field == "repo_id" and not RepoConfig.objects.in_bulk(storable)
        ):
            columns[heading] = ""


def _keep_the_best(sheet: Sheet, columns: Columns) -> None:
    """Leaves one column for each field that holds one value."""
    names = {heading: plain_name(heading) for heading in columns}
    # GitHub's `id` is its database's. People, and links, know an issue by its number.
    by_number = "number" in names.values() and not _ONLY_ON_GITHUB.isdisjoint(names.values())

    def rank(heading: str) -> tuple[bool, int]:
        demoted = by_number and names[heading] == "id"
        return not sheet.columns[heading] or demoted, _RANKS.get(names[heading], 0)

    best: dict[str, tuple[bool, int]] = {}
    for heading in sorted(columns, key=rank):
        field = columns[heading]
        if field and field not in SHARED and best.setdefault(field, rank(heading)) < rank(heading):
            columns[heading] = _SECOND_CHOICE.get(names[heading], "")
