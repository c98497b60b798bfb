"""Reads a scene's `load`, so that a missing or damaged file is found before the gig."""

from collections.abc import Iterator
from pathlib import Path

from daemon.rig.model import DeviceSetup, Voice
from daemon.rig.names import Names
from daemon.rig.rules import RulePlace
from daemon.rig.schema import LoadTable, RawTable
from translators.conversion.loading import conversion_notice, playable
from translators.documents.mistakes import MistakesError
from translators.dumps.contents import read_dump_file
from translators.dumps.formats import format_of


def read_voices(place: RulePlace, load: RawTable, names: Names, folder: Path) -> Iterator[Voice]:
    for name, given in load.items():
        given = {"file": given} if isinstance(given, str) else given
        if table := place.document.table(LoadTable, given, (*place.path, "load", name)):
            with place.at("load", name):
                voice, notice = _voice(names.device(name, "output"), table, folder)
                if notice:
                    place.inside("load").warn(name, notice)
                yield voice


def _voice(device: DeviceSetup, table: LoadTable, folder: Path) -> tuple[Voice, str]:
    """Return the voice to load, and a notice that is empty unless the voice was converted."""
    format_ = format_of(device.profile)
    if format_ is None:
        raise ValueError(f"{device.name} cannot take a voice: its profile has no dump_format")
    if table.slot is not None and table.voice is not None:
        raise ValueError('"slot" and "voice" mean the same; give only one')
    which = table.slot if table.voice is None else table.voice
    try:
        sound, source, losses = playable(format_, read_dump_file(folder / table.file), which)
    except MistakesError as error:
        raise ValueError(str(error)) from None
    except ValueError as error:
        raise ValueError(f"{table.file}: {error}") from None
    voice = Voice(device.name, tuple(format_.in_order(sound.blocks)))
    if source is None:
        return voice, ""
    what = f'"{sound.name}" of {table.file}'
    return voice, f"for {device.name}, {what} is {conversion_notice(source, losses)}"
