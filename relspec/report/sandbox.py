"""Runs the templates, ours and an office's alike, where they can reach the report's data and nothing else."""

import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from jinja2.exceptions import SecurityError
from jinja2.sandbox import SandboxedEnvironment
from pydantic import BaseModel

from relspec.diagnostics import ModelError, Source, Span, file_mistake, mistake
from relspec.resources import resource_folder

_HARMLESS = ("builtins", "fractions", "datetime", "markupsafe", "jinja2", "relspec")
_OF_PYDANTIC = frozenset(dir(BaseModel))
_LOADING = re.compile(r"<(script|link|meta|base|i?frame|object|embed)(?![\w-])", re.IGNORECASE)
"""A content security policy does not stop all that these do, such as a refresh."""


class _Compiled(jinja2.BytecodeCache):
    """Spares each report after the first the compiling of templates that have not changed."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _Compiled()


class Sandbox(SandboxedEnvironment):
    def __init__(self, overrides: Mapping[str, Source]) -> None:
        theirs = {name: (source.text, source.name, None) for name, source in overrides.items()}
        loaders = [jinja2.FunctionLoader(theirs.get), jinja2.FileSystemLoader(resource_folder("templates"))]
        super().__init__(
            loader=jinja2.ChoiceLoader(loaders),
            bytecode_cache=_COMPILED,
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._overrides = overrides
        with self._located():
            for name in overrides:
                self.get_template(name)

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        """Jinja's own rules let through modules, and the methods of paths, arrays and pydantic that open files."""
        return (
            type(obj).__module__.partition(".")[0] in _HARMLESS
            and not isinstance(value, ModuleType | type | jinja2.Environment)
            and not (attr in _OF_PYDANTIC and isinstance(obj, BaseModel))
            and super().is_safe_attribute(obj, attr, value)
        )

    def body(self, context: Mapping[str, Any]) -> str:
        with self._located():
            body = self.get_template("body.html").render(context)
        if self._overrides and (element := _LOADING.search(body)):
            message, hint = f"a report may hold no `{element[1]}` element", "remove it, since a report loads nothing"
            for source in self._overrides.values():
                if found := _LOADING.search(source.text):
                    raise mistake(Span(source, *found.span()), message, hint)
            raise self._unplaced(message, hint)
        return body

    @contextmanager
    def _located(self) -> Iterator[None]:
        """Jinja gives a traceback a frame for each line of a template that it passed through."""
        try:
            yield
        except Exception as problem:  # a template can raise anything
            if not self._overrides or isinstance(problem, ModelError):
                raise
            message, hint = _explained(problem)
            sources = {source.name: source for source in self._overrides.values()}
            for frame, line in reversed(list(traceback.walk_tb(problem.__traceback__))):
                if source := sources.get(frame.f_code.co_filename):
                    raise mistake(_line_of(source, line), message, hint) from None
            raise self._unplaced(message, "compare it with the template that it replaces") from None

    def _unplaced(self, message: str, hint: str) -> ModelError:
        first, *others = (source.name for source in self._overrides.values())
        return file_mistake(first, message, hint + "; the fault may lie in another of your templates" * bool(others))


def _explained(problem: Exception) -> tuple[str, str]:
    if isinstance(problem, jinja2.TemplateSyntaxError):
        return f"the template cannot be read: {problem.message}", "mend its Jinja syntax"
    if isinstance(problem, jinja2.TemplateNotFound):
        return f"there is no template `{problem.name}`", "only the report's own templates can be included"
    if isinstance(problem, SecurityError):
        return f"a template may not do this: {problem}", "use only the report's data, such as `title` and `header.id`"
    if isinstance(problem, jinja2.UndefinedError):
        return f"the template fails: {problem}", "check the name; `title`, `logo` and `header` are always there"
    return f"the template fails: {problem or type(problem).__name__}", "mend this line"


def _line_of(source: Source, line: int) -> Span:
    start = source.line_starts[: max(line, 1)][-1]
    text = Span(source, start, start).line_text
    return Span(source, start + len(text) - len(text.lstrip()), start + len(text))
