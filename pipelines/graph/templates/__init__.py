"""Liquid, as format 2 uses it in prompts, conditions and requests."""

from .parsing import TemplateError, is_template
from .rendering import evaluate, render, render_path, render_value
from .rewriting import escape, path_of, rename_steps
from .usage import Guard, Use, find_uses, uses

__all__ = [
    "Guard",
    "TemplateError",
    "Use",
    "escape",
    "evaluate",
    "find_uses",
    "is_template",
    "path_of",
    "rename_steps",
    "render",
    "render_path",
    "render_value",
    "uses",
]
