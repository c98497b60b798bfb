"""Yamaha's framing: a byte count, the counted bytes, and a checksum over them."""

from collections.abc import Iterator

from translators.dumps.model import Fault
from translators.midi.messages import checksum
from translators.midi.templates import Unit, join_number, split_number

MAKER = b"\xf0\x43"
DUMP, CHANGE, REQUEST = 0x00, 0x10, 0x20
END = b"\xf7"
COUNT_AT = 4
FRAME_SIZE = 8
"""The bytes around the data: F0, maker, device, format, two of count, checksum and F7."""
_BANK_BYTES = 4096


def start(status: int, unit: Unit) -> bytes:
    return MAKER + bytes((status | unit.device_number & 0xF,))


def has_status(message: bytes, *statuses: int) -> bool:
    return len(message) > 3 and message.startswith(MAKER) and message[2] & 0xF0 in statuses


def count(number: int) -> bytes:
    return split_number(number, 2)


def summed(data: bytes) -> bytes:
    return data + bytes((checksum(data),))


def count_faults(message: bytes, at: int, expected: int) -> Iterator[Fault]:
    if (given := join_number(message[at : at + 2])) != expected:
        yield Fault(at, f"wrong byte count: it says {given:,}, and there are {expected:,}")


def mended_bank(message: bytes) -> tuple[bytes, str] | None:
    """Correct a bank whose count, and perhaps checksum, a librarian program wrote in 8-bit bytes.

    Return the message with a note for the user, or None if it is not such a bank.
    """
    head, data = message[:COUNT_AT], message[COUNT_AT + 2 : -2]
    if len(data) != _BANK_BYTES or not message.startswith(_BANK_BYTES.to_bytes(2), COUNT_AT):
        return None
    if not (data.isascii() and message[-2] & 0x7F == checksum(data) and message.endswith(END)):
        return None
    also = ", and its checksum has the eighth bit set" if message[-2] > 0x7F else ""
    note = f"a bank's count is written 10 00{also}; its voices are sound, and go in a correct frame"
    return head + count(_BANK_BYTES) + summed(data) + END, note


def checksum_faults(message: bytes, start: int, at: int) -> Iterator[Fault]:
    if (right := checksum(message[start:at])) != message[at]:
        yield Fault(at, f"wrong checksum: {message[at]:02X}, where the data gives {right:02X}")


def group_faults(message: bytes, at: int, size: int) -> Iterator[Fault]:
    """Yield the faults of the byte count at offset `at`, and of the checksum `size` bytes on."""
    yield from count_faults(message, at, size)
    yield from checksum_faults(message, at + 2, at + 2 + size)
