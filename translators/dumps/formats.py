"""The dump formats by name. Each is imported only when something needs it."""

from functools import cache
from importlib import import_module

from translators.dumps.format import DumpFormat
from translators.instrument.profile import Profile
from translators.instrument.schema import DUMP_FORMATS


@cache
def dump_format(name: str) -> DumpFormat:
    found: DumpFormat = import_module(f"translators.dumps.{name.replace('-', '_')}").FORMAT
    return found


def every_format() -> list[DumpFormat]:
    return [dump_format(name) for name in DUMP_FORMATS]


def format_of(profile: Profile) -> DumpFormat | None:
    name = profile.behaviour.dump_format
    return dump_format(name) if name else None
