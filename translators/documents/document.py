"""A TOML file being read, which gathers every mistake instead of stopping at the first."""

import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from translators.documents.mistakes import Mistake, MistakesError, suggestion
from translators.documents.text import MEGABYTE, decode_text, read_bytes
from translators.documents.toml_lines import KeyPath, key_lines

MAX_BYTES = 5 * MEGABYTE
MAX_MISTAKES = 100
_MAX_DEPTH = 16
# What word processors and web pages put in place of TOML's own characters.
_LOOKALIKES = {
    "```": "a code fence from a web page; delete that line",
    "\N{LEFT DOUBLE QUOTATION MARK}": 'a curly quote; use a straight one (")',
    "\N{RIGHT DOUBLE QUOTATION MARK}": 'a curly quote; use a straight one (")',
    "\N{LEFT SINGLE QUOTATION MARK}": "a curly quote; use a straight one (')",
    "\N{NO-BREAK SPACE}": "a no-break space; use an ordinary one",
    "\N{MINUS SIGN}": "a typographic minus; use a hyphen (-)",
}


class Table(BaseModel):
    """The base class of the models that validate one TOML table each."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)


T = TypeVar("T", bound=BaseModel)
KeepsCase = Callable[[KeyPath], bool]


class Document:
    def __init__(self, text: str, file: str, keeps_case: KeepsCase | None = None) -> None:
        """Keys are read in lower case, except in the tables that `keeps_case` picks."""
        self.text = text
        self.file = file
        self.mistakes: list[Mistake] = []
        self.warnings: list[Mistake] = []
        self._keeps_case = keeps_case
        try:
            self._as_written = tomllib.loads(text)
            self.data: dict[str, Any] = self._fold_keys(self._as_written, ())
        except RecursionError:
            raise MistakesError([Mistake(file, 0, "is nested too deeply")]) from None
        except ValueError as error:
            raise MistakesError([self._syntax_mistake(str(error))]) from None

    @classmethod
    def read(cls, path: Path, keeps_case: KeepsCase | None = None) -> Self:
        return cls(decode_text(read_bytes(path, MAX_BYTES)), str(path), keeps_case)

    def spellings(self, section: str) -> dict[str, str]:
        """Return a top-level table's keys as they were written, by their lower-case form."""
        tables = (table for key, table in self._as_written.items() if key.lower() == section)
        names = (name.strip() for table in tables if isinstance(table, dict) for name in table)
        return {name.lower(): name for name in names}

    def locate(self, path: KeyPath, text: str) -> Mistake:
        path = tuple(part.lower() if isinstance(part, str) else part for part in path)
        while path and path not in self._lines:
            path = path[:-1]
        return Mistake(self.file, self._lines.get(path, 1), text)

    def report(self, path: KeyPath, text: str) -> None:
        self.mistakes.append(self.locate(path, text))
        if len(self.mistakes) >= MAX_MISTAKES:
            last = max(mistake.line for mistake in self.mistakes)
            self.mistakes.append(Mistake(self.file, last, "too many mistakes; stopping here"))
            self.finish()

    @contextmanager
    def at(self, *path: str | int) -> Iterator[None]:
        """Report a ValueError raised inside as a mistake at this key, and go on."""
        try:
            yield
        except ValueError as error:
            self.report(path, str(error))

    def check_version(self, current: int) -> None:
        version = self.data.get("version")
        if version is None:
            self.report(
                (), f'the file does not give its format; start it with "version = {current}"'
            )
        elif version not in (current, str(current)):
            self.report(
                ("version",),
                f"version {version!r} is not a format that this fivepin reads; it reads version "
                f"{current}. A file from a newer fivepin needs that fivepin",
            )
            self.finish()

    def table(self, shape: type[T], data: object, path: KeyPath) -> T | None:
        """Validate one table. Bad keys are reported and left out, so the rest is still checked."""
        if not isinstance(data, dict):
            self.report(path, f"expected a table of keys and values, not {_shown(data)}")
            return None
        try:
            return shape.model_validate(data)
        except ValidationError as error:
            problems = {problem["loc"][:1]: problem for problem in reversed(error.errors())}
        for key, problem in reversed(problems.items()):
            self.report(path + key, explain(problem, shape, data))
        with suppress(ValidationError):
            return shape.model_validate({k: v for k, v in data.items() if (k,) not in problems})
        return None

    def finish(self) -> None:
        if self.mistakes:
            raise MistakesError(self.mistakes)

    @cached_property
    def _lines(self) -> dict[KeyPath, int]:
        return key_lines(self.text)

    def _fold_keys(self, value: Any, path: KeyPath) -> Any:
        if len(path) > _MAX_DEPTH:
            raise RecursionError
        if isinstance(value, list):
            return [self._fold_keys(item, (*path, index)) for index, item in enumerate(value)]
        if not isinstance(value, dict):
            return value
        folded: dict[str, Any] = {}
        keeps_case = self._keeps_case and self._keeps_case(path)
        for written, item in value.items():
            key = written if keeps_case else written.strip().lower()
            item = self._fold_keys(item, (*path, key))
            folded[key] = self._merge(folded[key], item, (*path, key)) if key in folded else item
        return folded

    def _merge(self, first: Any, second: Any, path: KeyPath) -> Any:
        """Join what TOML kept apart only by letter case: [[Routes]] and [[routes]]."""
        if isinstance(first, list) and isinstance(second, list) and len(path) == 1:
            return first + second
        if isinstance(first, dict) and isinstance(second, dict) and not first.keys() & second:
            return first | second
        self.report(path, f'"{path[-1]}" is given twice, in different letter case')
        return first

    def _syntax_mistake(self, error: str) -> Mistake:
        lines = self.text.split("\n")
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", error)
        number = int(place[1]) if place and place[1] else len(self.text.rstrip().split("\n"))
        line = lines[number - 1]
        cause = error.replace(place[0], "") if place else error
        hint = next((f". It has {what}" for odd, what in _LOOKALIKES.items() if odd in line), "")
        if not hint and not line.isascii():
            hint = ". If the line looks right, save the file as UTF-8"
        if not hint and cause == "Invalid value":
            hint = '. Text needs quotes, as in port = "CP1"'
        return Mistake(self.file, number, f"this is not valid TOML: {cause}{hint}")


def explain(problem: ErrorDetails, shape: type[BaseModel], data: dict[str, Any]) -> str:
    cause = problem["msg"].removeprefix("Value error, ")
    if not problem["loc"]:
        return cause
    key = str(problem["loc"][0])
    if problem["type"] == "missing" and key not in data:
        return f'"{key}" is missing'
    if problem["type"] == "extra_forbidden" and len(problem["loc"]) == 1:
        keys = [field.alias or name for name, field in shape.model_fields.items()]
        return f'"{key}" is not a key here.{suggestion(key, keys)}'
    if problem["type"] == "literal_error":
        allowed = re.findall(r"'([^']*)'", problem["ctx"]["expected"])
        wrong = problem["input"]
        return f"{key} cannot be {_shown(wrong)}.{suggestion(str(wrong), allowed)}"
    cause = re.sub(r"^(Input|Value|String|List|Tuple) should", "it should", cause)
    cause = cause.replace("valid tuple", "list").replace("valid dictionary", "table")
    cause = re.sub(r"valid integer.*", "whole number", cause).partition(", unable to parse")[0]
    cause = cause.replace("Field required", "it needs more items").replace(" after validation", "")
    return f"{key} = {_shown(data[key])}: {cause}"


def _shown(value: object) -> str:
    text = f'"{value}"' if isinstance(value, str) else repr(value).replace("'", '"')
    return text if len(text) <= 60 else f"{text[:57]}..."
