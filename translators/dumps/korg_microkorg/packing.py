"""Korg sends seven bytes as eight: first their top bits, then the rest of each.

Both directions take the same byte of every group at once, since a bank has 4,645 groups and notes
wait while it is converted.
"""

_LOW_BITS = bytes(byte & 0x7F for byte in range(256))
_TOP_BIT_TO = [bytes(byte >> 7 << bit for byte in range(256)) for bit in range(7)]
_TOP_BIT_FROM = [bytes((byte >> bit & 1) << 7 for byte in range(256)) for bit in range(7)]


def packed_size(size: int) -> int:
    return size + -(-size // 7)


def pack(data: bytes) -> bytes:
    groups = -(-len(data) // 7)
    padded, packed, top_bits = data.ljust(7 * groups, b"\0"), bytearray(8 * groups), 0
    for bit in range(7):
        packed[bit + 1 :: 8] = padded[bit::7].translate(_LOW_BITS)
        top_bits |= int.from_bytes(padded[bit::7].translate(_TOP_BIT_TO[bit]))
    packed[::8] = top_bits.to_bytes(groups)
    return bytes(packed[: len(data) + groups])


def unpack(packed: bytes) -> bytes:
    groups = -(-len(packed) // 8)
    padded, data = packed.ljust(8 * groups, b"\0"), bytearray(7 * groups)
    for bit in range(7):
        top_bits = int.from_bytes(padded[::8].translate(_TOP_BIT_FROM[bit]))
        data[bit::7] = (top_bits | int.from_bytes(padded[bit + 1 :: 8])).to_bytes(groups)
    return bytes(data[: len(packed) - groups])
