"""Dumps put together from the manuals' tables, with nothing of fivepin's in them."""

from random import Random


def summed(data):
    return bytes(data) + bytes([(128 - sum(data) % 128) % 128])


def counted(data):
    return bytes(divmod(len(data), 128)) + summed(data)


def yamaha(format_number, data, device=0):
    return bytes([0xF0, 0x43, device, format_number]) + counted(data) + b"\xf7"


def filled(size, bytes_at):
    data = bytearray(size)
    for at, given in bytes_at.items():
        given = bytes([given]) if isinstance(given, int) else given
        data[at : at + len(given)] = given
    return bytes(data)


def dx21_bank(prefix="VOICE", padding=0, device=0):
    voices = (
        filled(73, {37: number, 57: f"{prefix} {number}".ljust(10).encode()})
        + bytes([padding] * 55)
        for number in range(1, 33)
    )
    return yamaha(4, b"".join(voices), device)


def dx21_voice(name="SOLO", speed=35, device=0):
    return yamaha(3, filled(93, {54: speed, 77: name.ljust(10).encode()}), device)


def dx7_voices(prefix="VOICE"):
    return b"".join(
        filled(128, {110: number - 1, 118: f"{prefix} {number}".ljust(10).encode()})
        for number in range(1, 33)
    )


def dx7_bank(prefix="VOICE"):
    return yamaha(9, dx7_voices(prefix))


def dx7ii_supplements(bend_range=7):
    return yamaha(6, filled(35, {5: bend_range << 2}) * 32)


def receive_block(block, device=0):
    return bytes([0xF0, 0x43, 0x10 | device, 0x19, 0x4D, block, 0xF7])


def tg77(name, length, bytes_at, memory=0, number=0):
    """`bytes_at` has the manual's offsets, which count from F0."""
    body = filled(length, {6: b"LM  " + name, 30: memory, 31: number, **bytes_at})
    return yamaha(0x7A, body[6:-2])


def cp1(address, data=b""):
    return (
        b"\xf0\x43\x00\x7f\x0c"
        + summed(bytes([0, len(data)]) + bytes.fromhex(address) + data)
        + b"\xf7"
    )


CP1_BLOCKS = {
    "30 00 00": 68, "30 01 00": 38, "30 05 00": 30, "30 06 00": 30, "31 00 00": 48, "31 01 00": 48,
    "31 10 00": 38, "31 11 00": 38, "31 20 00": 38, "31 21 00": 38, "31 30 00": 38, "31 31 00": 38,
    "32 00 00": 16, "32 01 00": 16, "32 02 00": 16, "32 03 00": 16,
}  # fmt: skip


def cp1_performance(where="4F 00", bytes_by_block=None):
    given = {"30 00 00": {0: b"My Piano  "}, **(bytes_by_block or {})}
    blocks = (cp1(at, filled(size, given.get(at, {}))) for at, size in CP1_BLOCKS.items())
    return cp1(f"0E {where}") + b"".join(blocks) + cp1(f"0F {where}")


def korg(function, data, channel=0):
    packed = bytearray()
    for start in range(0, len(data), 7):
        group = data[start : start + 7]
        packed.append(sum(1 << bit for bit, byte in enumerate(group) if byte > 127))
        packed += bytes(byte % 128 for byte in group)
    return bytes([0xF0, 0x42, 0x30 | channel, 0x58, function]) + packed + b"\xf7"


def korg_program(bytes_at=None):
    return filled(254, {0: b"Bass        ", 16: 0x40, 27: 64, 29: 64, 31: 120, **(bytes_at or {})})


def noise(size, below=128, seed=1):
    return bytes(Random(seed).choices(range(below), k=size))
