"""What importing a file would do: its tasks, all that is left out, and what is wrong."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from django.core.exceptions import ValidationError

from pipelines.actors import Actor
from pipelines.graph import InvalidInputError
from pipelines.graph.checks import inside, quote
from tasks.actions.batches import NewTask, check_tasks, create_tasks
from tasks.errors import InvalidRowsError, RowProblem
from tasks.importing.headings import SHARED, map_columns, near_miss
from tasks.importing.ids import assign_ids
from tasks.importing.links import Linker
from tasks.importing.rows import Entry, RowReader
from tasks.importing.sheets import Sheet
from tasks.importing.subtasks import order_subtasks
from tasks.importing.values import is_known_status
from tasks.models import Project, RepoConfig, Task
from tasks.models.eligibility import check_requested_agent

MAX_NAMES_IN_A_NOTE = 10
MAX_NOTES = 1000


@dataclass(frozen=True, kw_only=True)
class Options:
    #: For the rows that name none.
    project_id: str | None = None
    repo_id: str | None = None
    verification_type: str = Task.VerificationType.AUTO_TEST
    test_commands: Sequence[str] = ()
    requires_approval: bool = False

    encoding: str | None = None
    #: A workbook's sheet, or a Task Master tag.
    sheet: str | None = None
    #: The field for a heading, or "" to leave it out. Other headings speak for themselves.
    columns: Mapping[str, str] = field(default_factory=dict)
    id_prefix: str | None = None
    include_finished: bool = False
    #: Leave out, rather than refuse, a link to a task that is neither stored nor in the file.
    drop_unknown_links: bool = False


class SkippedRow(NamedTuple):
    row: int
    title: str
    reason: str


class Preview:
    def __init__(self, actor: Actor, sheet: Sheet, options: Options) -> None:
        self._actor = actor
        self._options = options
        self._repo = _default_repo(options)
        self._project_id = options.project_id or (self._repo.project_id if self._repo else None)
        self.sheet = sheet
        self.columns = map_columns(sheet, options.columns, has_project=bool(self._project_id))
        self.left_out = [heading for heading, name in self.columns.items() if not name]
        self.near_misses = {
            heading: meant
            for heading in self.left_out
            if heading not in options.columns and (meant := near_miss(heading))
        }
        self.notes = list(sheet.notes)
        if others := [quote(name) for name in sheet.names if name != sheet.name]:
            self.notes.append(f"Only {quote(sheet.name)} is read, and not {_some(others)}.")
        self._problems = [
            RowProblem(row.number, "", row.problem) for row in sheet.rows if row.problem
        ]
        entries = self._read_entries()
        self.entries = [entry for entry in entries if not entry.skip]
        self.skipped = [SkippedRow(e.row, e.title, e.skip) for e in entries if e.skip]
        self.has_finished = any(entry.finished for entry in entries)
        self.batch = [
            NewTask(Task(**entry.fields), list(dict.fromkeys(entry.depends_on)), entry.row)
            for entry in self.entries
        ]
        self._problems += _check_agents(self.batch)
        # An unknown status may be a team's own word for finished.
        statuses = Counter(e.status for e in self.entries if e.status and not e.finished)
        if counts := [f"{quote(s)} ({n})" for s, n in statuses.items() if not is_known_status(s)]:
            self.notes.insert(0, f"These statuses count as work to do: {_some(counts)}.")
        if len(self.notes) > MAX_NOTES:
            self.notes[MAX_NOTES:] = [f"And {len(self.notes) - MAX_NOTES:,} more like these."]

    def check(self) -> None:
        """Raises what `store` would."""
        self._check_file()
        check_tasks(self._actor, self.batch, self._problems)

    def store(self) -> list[Task]:
        """Raises `InvalidInputError` for the file as a whole, else `InvalidRowsError`."""
        self._check_file()
        return create_tasks(self._actor, self.batch, self._problems)

    def _read_entries(self) -> list[Entry]:
        reader = RowReader(self.sheet, self.columns)
        entries = [reader.read(row) for row in self.sheet.rows if not row.problem]
        unread = {problem.row for problem in reader.problems if problem.field == "title"}
        for entry in entries:
            self._fill_in(entry)
            if reader.is_export and not entry.title and entry.row not in unread:
                entry.skip = "It has no title."
            elif entry.finished and not (entry.skip or self._options.include_finished):
                entry.skip = "It is finished."
        prefix = assign_ids(entries, self._options.id_prefix, is_export=reader.is_export)
        if prefix and not self._options.id_prefix:
            self.notes.append(f"Other tasks have this file's ids, so its own begin {prefix!r}.")
        linker = Linker(entries, prefix, drop_unknown=self._options.drop_unknown_links)
        linker.link()
        self.has_unknown_links = linker.has_unknown
        if reader.is_export:
            self.notes += order_subtasks(entries)
        self.notes += dict.fromkeys([*reader.notes, *linker.notes])
        skipped = {entry.row for entry in entries if entry.skip}
        self._problems += [
            RowProblem(row.number, inside("", key), f"Unknown field; did you mean '{meant}'?")
            for row in self.sheet.rows
            for key, _ in row.cells
            if (meant := self.near_misses.get(key))
        ]
        self._problems += [problem for problem in reader.problems if problem.row not in skipped]
        return entries

    def _fill_in(self, entry: Entry) -> None:
        project_id = entry.fields.setdefault("project_id", self._project_id)
        if self._repo and self._repo.project_id == project_id:
            entry.fields.setdefault("repo_id", self._repo.pk)
        entry.fields.setdefault("verification_type", self._options.verification_type)
        entry.fields.setdefault("test_commands", list(self._options.test_commands))
        entry.fields.setdefault("requires_approval", self._options.requires_approval)

    def _check_file(self) -> None:
        if self.sheet.header_row is not None:
            self._check_headings(f"row {self.sheet.header_row}")
        if not self.sheet.rows:
            raise InvalidInputError("the file has no tasks in it")
        if not self.batch and self._problems:
            raise InvalidRowsError(self._problems)
        if not self.batch:
            reasons = [f"Row {row.row}: {row.reason}" for row in self.skipped[:3]]
            raise InvalidInputError(f"every row is left out. {' '.join(reasons)}")

    def _check_headings(self, where: str) -> None:
        for heading, meant in self.near_misses.items():
            raise InvalidInputError(
                f"{where}: unknown column {quote(heading)}; did you mean '{meant}'?"
            )
        if "title" not in self.columns.values():
            raise InvalidInputError(
                "found no list of tasks: a table needs a row of headings with 'title' among them, "
                "and JSON or YAML must begin with the list, or with its one key 'tasks'"
            )
        for name, count in Counter(self.columns[h] for h in self.sheet.headings).items():
            if name and count > 1 and name not in SHARED:
                raise InvalidInputError(f"{where}: the column {quote(name)} appears twice")


def _default_repo(options: Options) -> RepoConfig | None:
    if not options.repo_id:
        return None
    repo = RepoConfig.objects.filter(pk=options.repo_id).first()
    if repo is None:
        raise InvalidInputError(f"there is no repo {quote(options.repo_id)}", "repo_id")
    if options.project_id not in (None, repo.project_id):
        raise InvalidInputError(f"the repo {quote(repo.pk)} belongs to another project", "repo_id")
    return repo


def _check_agents(batch: list[NewTask]) -> Iterator[RowProblem]:
    first_rows = {(n.task.project_id, n.task.requested_agent_id): n.row for n in reversed(batch)}
    projects = Project.objects.in_bulk({project_id for project_id, agent in first_rows if agent})
    for (project_id, agent_id), row in first_rows.items():
        try:
            if project := projects.get(project_id):
                check_requested_agent(project, agent_id)
        except ValidationError as error:
            yield RowProblem(row or 0, "requested_agent_id", " ".join(error.messages))


def _some(names: list[str]) -> str:
    more = len(names) - MAX_NAMES_IN_A_NOTE
    return ", ".join(names[:MAX_NAMES_IN_A_NOTE]) + (f" and {more} more" if more > 0 else "")
