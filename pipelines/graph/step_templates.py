"""The templates in a step's config."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pipelines.declarations import SettingKind

from .checks import inside
from .errors import Document
from .model import Step
from .templates import TemplateError, Use, find_uses, is_template, rename_steps

#: The variable that a step with `for_each` has for each element of its list.
ITEM = "item"


@dataclass(frozen=True, slots=True)
class StepTemplate:
    #: Where it is, such as `config.json.reply`.
    field: str
    source: str
    is_condition: bool = False
    uses: tuple[Use, ...] = ()
    error: TemplateError | None = None
    #: Like a loop's own variable, `item` is then no use of anything in the run.
    has_item: bool = False

    def parsed(self) -> "StepTemplate":
        try:
            uses = find_uses(self.source, is_condition=self.is_condition)
        except TemplateError as error:
            return replace(self, error=error.with_traceback(None))
        if self.has_item:
            uses = tuple(use for use in uses if use.path[0] != ITEM)
        return replace(self, uses=uses)


Rewrite = Callable[[StepTemplate], str]


def has_item(step: Step) -> bool:
    """Whether it goes through a list, so that its other templates can read `item`."""
    return bool(step.config.get(step.declaration.keys_by_kind.get(SettingKind.EXPRESSION, "")))


def expression_template(expression: str) -> str:
    """The template whose value is that of `input.items`, which may have its braces already."""
    return expression if is_template(expression) else "{{ " + expression + " }}"


def templates_of(step: Step) -> list[StepTemplate]:
    """Those that have any Liquid in them, each with its variables or its error."""
    found = []

    def collect(template: StepTemplate) -> str:
        if template.is_condition or is_template(template.source):
            found.append(template.parsed())
        return template.source

    if step.format > 1:
        rewrite_templates(step, collect)
    return found


@dataclass(slots=True)
class Reading:
    """One use of a variable, and every step that has a use of the same meaning."""

    use: Use
    step_ids: set[str]
    #: Kept by the rules: what the use was last checked against, and what it needed.
    checked: tuple[object, Any] | None = None


class TemplateIndex:
    """A graph's templates, arranged so that a variable which many steps read is checked once."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self.by_step: dict[str, list[StepTemplate]] = {}
        self.broken: set[str] = set()
        #: By `Use.meaning`.
        self.readings: dict[Hashable, Reading] = {}
        for step in steps:
            self.add(step)

    def add(self, step: Step) -> None:
        for each in templates_of(step):
            self.by_step.setdefault(step.id, []).append(each)
            if each.error:
                self.broken.add(step.id)
            for use in each.uses:
                self.readings.setdefault(use.meaning, Reading(use, set())).step_ids.add(step.id)

    def remove(self, step_id: str) -> None:
        self.broken.discard(step_id)
        found = self.by_step.pop(step_id, [])
        for meaning in {use.meaning for each in found for use in each.uses}:
            step_ids = self.readings[meaning].step_ids
            step_ids.remove(step_id)
            if not step_ids:
                del self.readings[meaning]


def rewrite_templates(step: Step, rewrite: Rewrite) -> Document:
    """The step's config, with `rewrite` applied to each text that format 2 takes as a template."""
    config = dict(step.config)

    def with_item(template: StepTemplate) -> str:
        return rewrite(replace(template, has_item=True))

    for setting in step.declaration.settings:
        value, field = config.get(setting.key), f"config.{setting.key}"
        if value is None or not setting.is_template or setting.since_format > step.format:
            continue
        if setting.kind is SettingKind.EXPRESSION:
            config[setting.key] = _rewrite_expression(value, field, rewrite)
        else:
            walk = _rewrite_cases if setting.kind is SettingKind.CASES else _rewrite_texts
            config[setting.key] = walk(value, field, with_item if has_item(step) else rewrite)
    return config


def with_steps_renamed(step: Step, new_ids: Mapping[str, str]) -> Step:
    """A copy in whose templates, `revise` and `join` those steps have their new ids."""
    if step.format == 1:
        return step
    config = rewrite_templates(
        step, lambda each: rename_steps(each.source, new_ids, is_condition=each.is_condition)
    )
    if step.revise and step.revise.step in new_ids:
        key = step.declaration.keys_by_kind[SettingKind.REVISE]
        config[key] = config[key] | {"step": new_ids[step.revise.step]}
    if (key := step.declaration.keys_by_kind.get(SettingKind.JOIN, "")) and config.get(key):
        config[key] = new_ids.get(config[key], config[key])
    return replace(step, config=config)


def _rewrite_texts(value: Any, field: str, rewrite: Rewrite) -> Any:
    if isinstance(value, dict):
        # Sorted, so that the first fault is the same on a database that reorders keys.
        done = {
            key: _rewrite_texts(value[key], inside(field, key), rewrite) for key in sorted(value)
        }
        return value | done
    if isinstance(value, list):
        return [_rewrite_texts(item, f"{field}[{n}]", rewrite) for n, item in enumerate(value)]
    return rewrite(StepTemplate(field, value)) if isinstance(value, str) else value


def _rewrite_expression(expression: str, field: str, rewrite: Rewrite) -> str:
    if not expression:
        return expression
    done = rewrite(StepTemplate(field, expression_template(expression)))
    return done if is_template(expression) else done.removeprefix("{{ ").removesuffix(" }}")


def _rewrite_cases(cases: list[Document], field: str, rewrite: Rewrite) -> list[Document]:
    return [
        case | {"if": rewrite(StepTemplate(f"{field}[{number}].if", case["if"], is_condition=True))}
        if "if" in case
        else case
        for number, case in enumerate(cases)
    ]
