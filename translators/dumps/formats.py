"""The dump formats by name."""

from translators.dumps import korg_microkorg, yamaha_cp1, yamaha_dx7ii, yamaha_dx21, yamaha_tg77
from translators.dumps.format import DumpFormat
from translators.instrument.profile import Profile
from translators.instrument.schema import DUMP_FORMATS

_FORMATS: dict[str, DumpFormat] = {
    module.FORMAT.name: module.FORMAT
    for module in (korg_microkorg, yamaha_cp1, yamaha_dx7ii, yamaha_dx21, yamaha_tg77)
}


def dump_format(name: str) -> DumpFormat:
    return _FORMATS[name]


def every_format() -> list[DumpFormat]:
    return [dump_format(name) for name in DUMP_FORMATS]


def format_of(profile: Profile) -> DumpFormat | None:
    name = profile.behaviour.dump_format
    return dump_format(name) if name else None
