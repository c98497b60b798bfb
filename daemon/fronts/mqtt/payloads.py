"""Reads and writes MQTT payloads. Text stays text, whatever characters it holds."""

import json
import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

import pydantic_core

from daemon.rig.model import VALUE_MARK

_MAX_ITEMS = 2000
_STRING_OR_MARK = re.compile(rf'"(?:\\.|[^"\\])*"|{re.escape(VALUE_MARK)}')
_JSON_LITERAL = re.compile(r"true|false|null|-?(0|[1-9][0-9]*)(\.[0-9]+)?")


def to_json(data: object) -> bytes:
    return pydantic_core.to_json(data, inf_nan_mode="null")


def read_json(payload: bytes) -> Any:
    # Parsing cannot be done in slices, and what takes its time is the items, not the bytes.
    if len(payload) > _MAX_ITEMS and payload.count(b",") > _MAX_ITEMS:
        raise ValueError(f"the payload has more than {_MAX_ITEMS:,} items")
    try:
        return pydantic_core.from_json(payload, allow_inf_nan=False)
    except ValueError as error:
        raise ValueError(f"the payload is not JSON: {error}") from None


def read_value(payload: bytes) -> str:
    """Return a payload that is one value as text, without any JSON quotes."""
    if payload.startswith(b'"'):
        with suppress(ValueError):
            return str(read_json(payload))
    try:
        return payload.decode().rstrip("\r\n")
    except UnicodeDecodeError:
        raise ValueError("the payload is not UTF-8 text") from None


def read_field(payload: bytes, field: str) -> object:
    """Return a field of a JSON payload. Dots lead into objects and lists, unless a key has them."""
    found = read_json(payload)
    for key in [field] if isinstance(found, dict) and field in found else field.split("."):
        if isinstance(found, list) and key.isdecimal() and int(key) < len(found):
            found = found[int(key)]
        elif isinstance(found, dict) and key in found:
            found = found[key]
        else:
            raise ValueError(f'the payload has no field "{field}"')
    if found is None or isinstance(found, dict | list):
        raise ValueError(f'the field "{field}" is not a number or a word')
    return found


def fill(template: str, value: int | str) -> bytes:
    """Put a value into a map's `payload`. If that is JSON, it stays JSON."""
    text = str(value)
    if not _is_json(template):
        return template.replace(VALUE_MARK, text).encode()
    quoted = json.dumps(text, ensure_ascii=False)

    def filled(part: re.Match[str]) -> str:
        if part[0] != VALUE_MARK:
            return part[0].replace(VALUE_MARK, quoted[1:-1])
        return text if _JSON_LITERAL.fullmatch(text) else quoted

    return _STRING_OR_MARK.sub(filled, template).encode()


@lru_cache(maxsize=1024)
def _is_json(template: str) -> bool:
    try:
        return isinstance(json.loads(template.replace(VALUE_MARK, "0")), dict | list | str)
    except (ValueError, RecursionError):
        return False
