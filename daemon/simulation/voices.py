"""The voices that a simulated synthesizer comes with, so that macros have something to shape."""

import tomllib
from functools import cache
from importlib.resources import files

from translators.instrument.loader import built_in
from translators.instrument.values import Value


@cache
def first_voices(profile: str) -> list[dict[str, Value]]:
    text = (files(__package__) / "voices.toml").read_text(encoding="utf-8")
    voices = []
    for given in tomllib.loads(text).get(profile, ()):
        unrolled = {
            pattern.format(number): value
            for pattern, values in given.items()
            for number, value in enumerate(values if isinstance(values, list) else [values], 1)
        }
        voices.append({name: built_in(profile).find(name).parse(v) for name, v in unrolled.items()})
    return voices
