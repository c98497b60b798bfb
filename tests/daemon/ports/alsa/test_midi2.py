import asyncio

import pytest

from daemon.ports.alsa.midi2 import ParameterCompleter
from tests.daemon.ports.bench import until
from translators.midi.stream import split_messages

NRPN, RPN = "B0 63 01 B0 62 02", "B0 65 00 B0 64 01"
NULL = "B0 65 7F B0 64 7F"
NOTE = "90 3C 40"


def value(coarse, fine, selection=NRPN):
    status = selection[:2]
    return f"{selection} {status} 06 {coarse:02X} {status} 26 {fine:02X}"


CASES = {
    "a pair is one value": (value(5, 6), [value(5, 6)]),
    "the number is repeated": (f"{value(5, 6)} B0 06 07 B0 26 08", [value(5, 6), value(7, 8)]),
    "coarse halves alone": (f"{RPN} B0 06 05 B0 06 06", [value(5, 0, RPN), value(6, 0, RPN)]),
    "a fine half keeps the coarse": (f"{value(5, 6)} B0 26 07", [value(5, 6), value(5, 7)]),
    "a coarse half clears the fine": (f"{value(5, 6)} B0 06 07", [value(5, 6), value(7, 0)]),
    "the fine half first": (f"{NRPN} B0 26 06 B0 06 05 " * 2, [value(5, 6)] * 2),
    "only a fine half": (f"{value(5, 6)} {RPN} B0 26 07", [value(5, 6), value(0, 7, RPN)]),
    "half a new number": (
        f"{NRPN} B0 06 05 B0 62 03 B0 06 06",
        [value(5, 0), value(6, 0, "B0 63 01 B0 62 03")],
    ),
    "two channels": (
        f"{NRPN} B1 63 03 B1 62 04 B0 06 05 B1 26 06",
        [value(5, 0), value(0, 6, "B1 63 03 B1 62 04")],
    ),
    "nothing passes a value": (
        f"{NRPN} B0 06 05 {NOTE} B0 06 06 B0 07 01",
        [value(5, 0), NOTE, value(6, 0), "B0 07 01"],
    ),
    "but the clock": (f"{NRPN} B0 06 05 F8 B0 26 06", ["F8", value(5, 6)]),
    "nothing selected": (f"B0 06 01 {NRPN} {NULL} B0 06 02 B0 26 03 {NOTE}", [NOTE]),
    "a reset deselects": (f"{NRPN} B0 79 00 B0 06 02", ["B0 79 00"]),
}


@pytest.mark.parametrize("cut", [split_messages, lambda data: [data]], ids=["apart", "together"])
@pytest.mark.parametrize(("played", "expected"), CASES.values(), ids=CASES)
def test_each_value_goes_with_its_number_and_both_halves(played, expected, cut):
    heard = bytearray()

    async def play():
        completer = ParameterCompleter(heard.extend)
        for data in cut(bytes.fromhex(played)):
            completer.write(data)
        completer.flush()

    asyncio.run(play())
    assert heard == bytes.fromhex(" ".join(expected))


def test_a_half_that_stays_alone_goes_by_itself_unless_it_is_abandoned():
    kept, abandoned = [], []

    async def play():
        gone, there = ParameterCompleter(abandoned.append), ParameterCompleter(kept.append)
        for completer in (gone, there):
            completer.write(bytes.fromhex(f"{NRPN} B0 06 05"))
        gone.abandon()
        await until(lambda: kept)

    asyncio.run(play())
    assert (kept, abandoned) == ([bytes.fromhex(value(5, 0))], [])
