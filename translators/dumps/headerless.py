"""Banks saved by librarians that dropped the SysEx around them."""

from translators.dumps import yamaha_dx7ii, yamaha_dx21
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block

_BANK_BYTES = 4096
_BANKS = ((yamaha_dx21.FORMAT, yamaha_dx21.BANK), (yamaha_dx7ii.FORMAT, yamaha_dx7ii.BANK))


def headerless_banks(data: bytes) -> list[tuple[int, DumpFormat, Block]]:
    """Both families have 32 voices of 128 bytes, so only their values tell whose these are."""
    if not data or len(data) % _BANK_BYTES or not data.isascii():
        return []
    for format_, kind in _BANKS:
        if _is_plausible(Block(kind, 0, data[:_BANK_BYTES])):
            return [
                (at, format_, Block(kind, at // kind.size, data[at : at + _BANK_BYTES]))
                for at in range(0, len(data), _BANK_BYTES)
            ]
    return []


def _is_plausible(bank: Block) -> bool:
    """Old banks have some junk in them, so it is enough that a good part is right."""
    good = 0
    for voice in bank.records():
        layout = voice.layout
        in_range = (layout.parameters[n].values.has(v) for n, v in voice.values().items())
        good += bool(layout.name(voice.data)) and all(in_range)
    return good >= bank.kind.count // 4
