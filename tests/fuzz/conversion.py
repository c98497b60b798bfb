"""Voices for another instrument: any voice that can be read converts to one that can be played."""

from dataclasses import replace

from translators.conversion.files import convert_file
from translators.conversion.voices import DX7II, TG77, targets_of
from translators.dumps import yamaha_dx7ii, yamaha_dx21
from translators.dumps.contents import Contents, Found, read_dump
from translators.dumps.model import Block
from translators.dumps.sounds import sounds_in

# A changed byte spoils a file's checksum, so most inputs are the bare records of one voice.
# The first byte says which records follow. Any other first byte starts a whole file.
RECORDS = {
    b"\x00": (yamaha_dx21.FORMAT, [yamaha_dx21.VOICE]),
    b"\x01": (yamaha_dx21.FORMAT, [yamaha_dx21.BANK]),
    b"\x02": (yamaha_dx7ii.FORMAT, [yamaha_dx7ii.VOICE]),
    b"\x03": (yamaha_dx7ii.FORMAT, [yamaha_dx7ii.BANK]),
    b"\x04": (yamaha_dx7ii.FORMAT, [yamaha_dx7ii.VOICE, yamaha_dx7ii.SUPPLEMENT]),
    b"\x05": (yamaha_dx7ii.FORMAT, [yamaha_dx7ii.BANK, yamaha_dx7ii.SUPPLEMENTS]),
}
SEVEN_BITS = bytes(byte & 0x7F for byte in range(256))


def conversion(data):
    contents = _one_voice(*RECORDS[data[:1]], data[1:]) if data[:1] in RECORDS else read_dump(data)
    contents.found = [each._replace(block=_cut_short(each.block)) for each in contents.found]
    voices = sounds_in(contents.items())
    for target in (DX7II, TG77):
        try:
            converted = convert_file(contents, target)
        except ValueError:
            assert contents.problems or not any(target in targets_of(each) for each in voices)
        else:
            _check(converted, target, all_are_new=all(each.profile != target for each in voices))


def _one_voice(format_, kinds, data):
    found = []
    for kind in kinds:
        record = data[: kind.size].translate(SEVEN_BITS).ljust(kind.size, b"\0")
        found.append(Found(0, format_, Block(kind, 0 if kind.count > 1 else None, record)))
        data = data[kind.size :]
    return Contents(found)


def _cut_short(block):
    """Two voices show how a bank is put together, in a sixteenth of the time."""
    return replace(block, data=block.data[: 2 * block.kind.size]) if block.kind.count > 1 else block


def _check(converted, target, *, all_are_new):
    written = read_dump(converted.data)
    assert not written.problems, written.problems
    voices = sounds_in(written.items())[: len(converted.names)]
    assert [(each.profile, each.name) for each in voices] == [
        (target, name) for name in converted.names.values()
    ]
    for record in (record for voice in voices if all_are_new for record in voice.records):
        parameters = record.layout.parameters
        for name, value in record.values().items():
            assert isinstance(value, str) or parameters[name].values.has(value), (name, value)


def seeds(dumps):
    """Each file, and its first voices as bare records."""
    bare = [first + bytes(200) for first in RECORDS]
    for voice in (each for dump in dumps for each in sounds_in(read_dump(dump).items())[:4]):
        records = {record.kind: record.data for record in voice.records}
        for first, (_, kinds) in RECORDS.items():
            if set(kinds) == set(records):
                bare.append(first + b"".join(map(records.get, kinds)))
    return [*dumps, *bare]
