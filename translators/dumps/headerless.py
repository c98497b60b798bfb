"""Banks saved by librarians that dropped the SysEx around them."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from translators.dumps import yamaha_dx7ii, yamaha_dx21
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block, Kind, Record, banks_of

_SAMPLE = 32


class _Shape(NamedTuple):
    format: DumpFormat
    stored: Kind
    single: Kind
    bank: Kind


_SHAPES = [
    _Shape(family.FORMAT, stored, family.VOICE, family.BANK)
    for family in (yamaha_dx21, yamaha_dx7ii)
    for stored in (family.BANK, family.VOICE)
]


def headerless_banks(data: bytes) -> list[tuple[int, DumpFormat, Block]]:
    """Return the DX21 or DX7 voices in data with no SysEx framing, as (offset, format, block).

    Both families pack a voice into 128 bytes, so only the values tell which one it is.
    """
    if not data.isascii():
        return []
    scores = {s: _good_voices(s.stored, data) for s in _SHAPES if not len(data) % s.stored.size}
    if not any(scores.values()):
        return []
    format_, stored, single, bank = max(scores, key=scores.__getitem__)
    voices = [*_records(stored, data)]
    if len(voices) == 1:
        return [(0, format_, Block(single, None, voices[0].as_kind(single)))]
    banks = banks_of(bank, [voice.as_kind(bank) for voice in voices])
    return [((block.number or 0) * stored.size, format_, block) for block in banks]


def _records(kind: Kind, data: bytes) -> Iterator[Record]:
    return (Record(kind, None, data[at : at + kind.size]) for at in range(0, len(data), kind.size))


def _good_voices(kind: Kind, data: bytes) -> int:
    """Count the named voices with all values in range, in a sample of `data` read as `kind`.

    Old banks have junk and empty slots, so a quarter of the used slots in range is enough; with
    fewer the count is 0. A name is required, since many files of mostly zeros are in range too.
    """
    used = [*islice((r for r in _records(kind, data) if r.data.strip(b"\0 ")), _SAMPLE)]
    in_range = [voice for voice in used if voice.layout.is_in_range(voice.data)]
    if len(in_range) < len(used) / 4:
        return 0
    return sum(bool(voice.layout.name(voice.data)) for voice in in_range)
