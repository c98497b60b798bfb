"""Wires a TG77's operators as a DX7's algorithm has them.

A TG77's voice stores its wiring beside its algorithm's number. Which of the two the instrument
follows is not known, so both are written. The algorithms' bytes are as Patch Base and Sysex77
have them, and the choice among them is that of most converted voices in circulation.
"""

from typing import NamedTuple

from translators.conversion.algorithms import graphs_of
from translators.dumps import yamaha_dx7ii

# An input's source. Operators are worked out from 6 down to 1.
_NOTHING, _NEXT_HIGHER, _ACCUMULATOR = 0, 1, 9
_REGISTER, _FED_BACK = 2, 5
"""Add these to a register's number, 1 to 3, for its present or its fed-back value as a source."""
_SPARE_REGISTER = 2
_OPEN = 7
_ACCUMULATING = {"S": (1, 0), "A": (1, 1), "k": (0, 1)}
"""Accumulator settings: the operator Starts the sum afresh, Adds to it, or keeps it as it is."""
_CORRECTION = (0, 1, 3, 4, 5, 6)
"""The output correction of every carrier, for voices of one to six carriers."""

# By TG77 algorithm, for operators 1 to 6: the two input sources, the register written, and the
# accumulator setting.
_TG77 = {
    11: ("19 10 10 00 00 00", "000321", "SkkkAS"),
    16: ("19 10 00 10 00 00", "003021", "SkkAkS"),
    30: ("10 00 10 10 10 00", "030021", "AkSkkS"),
    31: ("10 00 10 19 00 00", "030021", "AkSkkS"),
    32: ("10 00 19 10 00 00", "030021", "AkSkkS"),
    33: ("10 00 19 00 00 00", "030201", "AkSkAS"),
    34: ("10 10 00 10 10 00", "003021", "AkkSkS"),
    35: ("10 10 00 19 00 00", "003021", "AkkSkS"),
    40: ("30 10 06 10 10 00", "001032", "AAkSkS"),
    41: ("30 10 06 19 00 00", "001032", "AAkSkS"),
    42: ("10 00 10 00 10 00", "030201", "AkAkSk"),
    43: ("43 43 43 13 17 67", "000021", "AAASkS"),
    44: ("30 30 30 30 10 06", "000321", "AAAASk"),
    45: ("00 00 00 00 00 00", "000321", "AAAAAS"),
}
# By DX7 algorithm: the TG77 algorithm, and the TG77 operator for each of the DX7's 1 to 6.
_CHOICES = {
    (1, 2): (30, "123456"), (3, 4): (34, "123456"), (5, 6): (42, "123456"),
    (7, 8, 9): (32, "123645"), (10, 11): (35, "123456"), (12, 13): (33, "123456"),
    (14, 15): (31, "123456"), (16, 17): (16, "162345"), (18,): (11, "156234"),
    (19,): (40, "456213"), (20, 26, 27): (41, "123456"), (21, 23): (43, "125346"),
    (22,): (43, "152346"), (24, 25, 31): (44, "123456"), (28,): (40, "234561"),
    (29,): (43, "123546"), (30,): (43, "123564"), (32,): (45, "123456"),
}  # fmt: skip
_BY_DX7_ALGORITHM = {number: choice for numbers, choice in _CHOICES.items() for number in numbers}


class Routing(NamedTuple):
    algorithm: int
    places: dict[int, int]
    """The TG77 operator that stands for each DX7 operator."""
    operators: dict[int, dict[str, int]]


def route(dx7_algorithm: int, feedback: int) -> Routing:
    graph = graphs_of(yamaha_dx7ii.FORMAT)[dx7_algorithm]
    algorithm, order = _BY_DX7_ALGORITHM[dx7_algorithm]
    places = dict(enumerate(map(int, order), 1))
    inputs, written, accumulating = _TG77[algorithm]
    sources = {op: [*map(int, pair)] for op, pair in enumerate(inputs.split(), 1)}
    registers = dict(enumerate(map(int, written), 1))

    assert graph.feedback
    giver, taker = (places[each] for each in graph.feedback)
    if not registers[giver]:
        registers = {op: 0 if r == _SPARE_REGISTER else r for op, r in registers.items()}
        registers[giver] = _SPARE_REGISTER
    fed_back = _FED_BACK + registers[giver]
    if fed_back not in sources[taker]:
        sources[taker][sources[taker].index(_NOTHING)] = fed_back

    # Where the TG77's algorithm has more links than the DX7's, their inputs stay at 0.
    levels = {(taker, fed_back): feedback} | {(op, _ACCUMULATOR): _OPEN for op in sources}
    for modulator, target in ((places[a], places[b]) for a, b in graph.links):
        if modulator == target + 1:
            levels[target, _NEXT_HIGHER] = _OPEN
        if registers[modulator]:
            levels[target, _REGISTER + registers[modulator]] = _OPEN

    carriers = {places[each] for each in graph.carriers}
    operators = {
        op: {
            "input1.source": first,
            "input2.source": second,
            "input1.level": levels.get((op, first), 0),
            "input2.level": levels.get((op, second), 0),
            "output.destination": registers[op],
            "output.correction": _CORRECTION[len(carriers) - 1] if op in carriers else 0,
            "accumulator.source1": _ACCUMULATING[accumulating[op - 1]][0],
            "accumulator.source2": _ACCUMULATING[accumulating[op - 1]][1],
        }
        for op, (first, second) in sources.items()
    }
    return Routing(algorithm, places, operators)
