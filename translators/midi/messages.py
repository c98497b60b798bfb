"""Status bytes, controller numbers and message lengths. A message is plain `bytes`."""

from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import Final

NOTE_OFF: Final = 0x80
NOTE_ON: Final = 0x90
POLY_PRESSURE: Final = 0xA0
CONTROL: Final = 0xB0
PROGRAM: Final = 0xC0
PRESSURE: Final = 0xD0
BEND: Final = 0xE0
SYSEX: Final = 0xF0
TIME_CODE: Final = 0xF1
SONG_POSITION: Final = 0xF2
SONG_SELECT: Final = 0xF3
TUNE_REQUEST: Final = 0xF6
END_OF_SYSEX: Final = 0xF7
CLOCK: Final = 0xF8
START: Final = 0xFA
CONTINUE: Final = 0xFB
STOP: Final = 0xFC
SENSING: Final = 0xFE
RESET: Final = 0xFF

BANK_MSB: Final = 0
DATA_MSB: Final = 6
BANK_LSB: Final = 32
DATA_LSB: Final = 38
SUSTAIN: Final = 64
SOSTENUTO: Final = 66
SOFT_PEDAL: Final = 67
HOLD_2: Final = 69
INCREMENT: Final = 96
DECREMENT: Final = 97
NRPN_LSB: Final = 98
NRPN_MSB: Final = 99
RPN_LSB: Final = 100
RPN_MSB: Final = 101
ALL_SOUND_OFF: Final = 120
RESET_CONTROLLERS: Final = 121
ALL_NOTES_OFF: Final = 123

PEDALS: Final = frozenset({SUSTAIN, SOSTENUTO, SOFT_PEDAL, HOLD_2})
DATA_ENTRY: Final = frozenset({DATA_MSB, DATA_LSB, INCREMENT, DECREMENT})
PARAMETER_SELECT: Final = frozenset({NRPN_LSB, NRPN_MSB, RPN_LSB, RPN_MSB})
# The four mode messages after All Notes Off imply it.
ENDS_NOTES: Final = frozenset({ALL_SOUND_OFF, *range(ALL_NOTES_OFF, 128)})

BEND_CENTRE: Final = 0x2000
DIN_BYTES_PER_SECOND: Final = 3125

_CHANNEL_LENGTHS = {
    NOTE_OFF: 3, NOTE_ON: 3, POLY_PRESSURE: 3, CONTROL: 3, PROGRAM: 2, PRESSURE: 2, BEND: 3,
}  # fmt: skip
_SYSTEM_LENGTHS = {
    TIME_CODE: 2, SONG_POSITION: 3, SONG_SELECT: 2, TUNE_REQUEST: 1,
    CLOCK: 1, START: 1, CONTINUE: 1, STOP: 1, SENSING: 1, RESET: 1,
}  # fmt: skip

# Message lengths by first byte. Zero for data bytes, SysEx and the undefined statuses.
LENGTHS: Final = bytes(
    _CHANNEL_LENGTHS.get(byte & 0xF0) or _SYSTEM_LENGTHS.get(byte, 0) for byte in range(256)
)


def to_hex(data: bytes) -> str:
    return data.hex(" ").upper()


def from_hex(text: str) -> bytes:
    """Read hex as manuals and editors print it: `F0 43`, `f043`, `0xF0, 0x43`, `$F0`, `F0H`."""
    data = bytearray()
    for word in text.replace(",", " ").split():
        digits = word.lower().removeprefix("0x").removeprefix("$").removesuffix("h")
        try:
            data += bytes.fromhex(digits or word)
        except ValueError:
            raise ValueError(f'"{word[:20]}" is not hex; write bytes like "F0 43 10"') from None
    return bytes(data)


def checksum(data: bytes) -> int:
    """The byte that brings the sum to zero in seven bits, as Yamaha and Roland both use."""
    return -sum(data) & 0x7F


CHECKSUMS: Final[dict[str, Callable[[bytes], int]]] = {
    "{checksum}": checksum,
    "{checksum:sum}": lambda data: sum(data) & 0x7F,
    "{checksum:xor}": lambda data: reduce(xor, data, 0) & 0x7F,
}
"""The checksum functions by their placeholder in a SysEx template, the commonest first."""
