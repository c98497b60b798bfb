"""Picks a voice from a file for an instrument to play, and converts it if need be."""

from collections.abc import Iterable
from typing import NamedTuple

from translators.conversion.voices import convert_voice, refusal, targets_of
from translators.dumps.contents import Contents
from translators.dumps.format import DumpFormat
from translators.dumps.formats import dump_format
from translators.dumps.sounds import Sound, choose_undamaged, sounds_in


class Playable(NamedTuple):
    sound: Sound
    converted_from: str | None = None
    """The profile that the voice was made for, or None if it was not converted."""
    losses: tuple[str, ...] = ()


def playable(format_: DumpFormat, contents: Contents, which: int | str | None) -> Playable:
    """Return the voice that `which` picks, ready for the instrument, or raise ValueError.

    In a mixed file the instrument's own voices come first.
    """
    sounds = sounds_in(contents.items())
    own = [item for item in sounds if item.profile == format_.name]
    foreign = [item for item in sounds if format_.name in targets_of(item)]
    if sounds and not (own or foreign):
        raise ValueError(refusal(sounds[0].profile, format_.name))
    is_name = isinstance(which, str) and not which.strip().isdecimal()
    item = choose_undamaged(own + foreign if is_name else own or foreign, contents, which)
    if item.profile == format_.name:
        return Playable(Sound.of(item))
    voice, losses = convert_voice(item, format_.name)
    return Playable(Sound.of(voice), item.profile, tuple(losses))


def conversion_notice(source: str, losses: Iterable[str]) -> str:
    """Return a notice such as "converted from the Yamaha DX21; the chorus is left out"."""
    return "; ".join([f"converted from the {dump_format(source).profile.title}", *losses])
