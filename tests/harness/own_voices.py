"""Two small FM voices, written by hand at the manuals' offsets, for macros to work on."""

from tests.translators.dumps import by_hand as hand


def tg77_voice():
    """Return a dump of one AFM element in algorithm 1, a stack of six, with both filters thru."""
    common = {32: 3, 33: b"Six Stack ", 95: 127}  # the mode, the name and the volume
    element = {98: bytes((127, 0, 64, 0, 127, 1, 127, 0, 0b110))}  # every key, on both outputs
    flat_scaling = bytes((36, 55, 76, 96, *(1, 0) * 4))  # four keys, each with an offset of 0
    operators = {}
    for number, level in enumerate((70, 78, 86, 94, 102, 127)):  # from OP6 down to OP1
        at = 107 + 45 * number
        is_first, is_last = number == 0, number == 5
        operators |= {
            at: bytes((63, 30, 20, 10, 40, 40, 63, 55, 48, 40, 0, 0, 3, 63)),  # the envelope
            at + 20: 0 if is_first else 1,  # its input is the operator above
            at + 21: (0b00100 if is_first or is_last else 0b10000) | (1, 2, 3, 0, 0, 0)[number],
            at + 22: 7,  # the input's level
            at + 29: level,
            at + 30: flat_scaling,
            at + 43: 1,  # the frequency ratio
        }
    pitch_envelope = {378: bytes((63, 63, 63, 63, 64, 64, 64, 64, 64))}
    thru = bytes((0, 127, 0, *[0] * 6, *[64] * 7, 0)) + flat_scaling
    filters = {403: thru, 432: thru}
    return hand.tg77(b"8101VC", 466, common | element | operators | pitch_envelope | filters)


def dx21_voice():
    """Return a dump in algorithm 1, a stack of four, with feedback 4 and an LFO speed of 35."""
    operators = {
        13 * number: bytes((31, 9, 4, 7, 11, 0, 0, 0, 0, 0, level, 4, 3))
        for number, level in enumerate((62, 75, 68, 99))  # OP4, OP2, OP3 and OP1
    }
    common = {52: 0, 53: 4, 54: 35, 59: 2, 62: 24, 64: 2, 75: 50, 77: b"Four Stack"}
    pitch_envelope = {87: bytes((99, 99, 99, 50, 50, 50))}
    return hand.yamaha(3, hand.filled(93, operators | common | pitch_envelope))
