"""Writes keys and values as TOML, quoted so that no name can be read as syntax."""

import json
import re
from collections.abc import Mapping


def spell_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else spell(name)


def spell_pairs(keys: Mapping[str, object]) -> list[str]:
    return [f"{spell_key(key)} = {spell(value)}" for key, value in keys.items()]


def spell(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(spell_pairs(value))} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(spell, value))}]"
    if value is None:
        raise ValueError("a rig has no empty values; leave it out instead")
    if isinstance(value, str) and not value.isprintable():
        raise ValueError(f"{value[:40]!a} has a character that cannot be printed")
    # For text, numbers and switches, JSON's spelling is TOML's too.
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
