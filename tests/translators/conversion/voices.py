"""Voices to convert: made up, or real."""

from translators.conversion.voices import convert_voice
from translators.dumps import yamaha_dx7ii, yamaha_dx21
from translators.dumps.contents import read_dump, read_dump_file
from translators.dumps.model import Item, Record
from translators.dumps.sounds import Sound
from translators.dumps.yamaha_dx7ii import initial
from translators.midi.templates import Unit

DX21, DX7II, TG77 = "yamaha-dx21", "yamaha-dx7ii", "yamaha-tg77"


def dx21(changes=None):
    values = yamaha_dx21.initial_voice() | (changes or {})
    return Item(DX21, [Record(yamaha_dx21.VOICE, None, yamaha_dx21.VOICE.record_of(values))])


def dx7ii(changes=None):
    values = initial.voice() | initial.supplement(initial.voice()) | (changes or {})
    kinds = (yamaha_dx7ii.SUPPLEMENT, yamaha_dx7ii.VOICE)
    return Item(DX7II, [Record(kind, None, kind.record_of(values)) for kind in kinds])


def messages(item, target):
    return Sound.of(convert_voice(item, target).voice).messages(Unit())


def converted(item, target):
    """Convert a voice, and return the values that are read back from its dump."""
    contents = read_dump(b"".join(messages(item, target)))
    assert contents.problems == []
    (voice,) = contents.items()
    return voice.values()


def dx100_presets(corpus):
    banks = (read_dump_file(corpus / "dx21" / f"dx100_{number}.syx") for number in (1, 3, 5, 7))
    return [voice for bank in banks for voice in bank.items()[:24]]
