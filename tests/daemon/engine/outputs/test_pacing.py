"""When each byte leaves: the wire's own speed, the instrument's pauses, and how long notes wait."""

from itertools import pairwise

import pytest

from tests.daemon.engine.timeline import BYTE, TimedRig, sysex, times_of
from tests.harness.virtual_rig import route

EVERYTHING = route("keys", "synth", "types = ['channel', 'clock', 'sysex']")
TG77 = "profile = 'yamaha-tg77'"


def rig(synth=""):
    return TimedRig(EVERYTHING, keys="", synth=synth)


def writes_of(offline):
    """Return a list that gathers each write to the synth's port, with its time in milliseconds."""
    writes, began = [], offline.clock.time
    offline.engine.output_found(
        offline.engine.rig.devices["synth"].output,
        lambda data: writes.append(((offline.clock.time - began) * 1000, data)),
    )
    return writes


def backlogs(writes, byte=BYTE):
    """Yield how many milliseconds of bytes were still in the port at each write."""
    free_at = 0
    for at, data in writes:
        yield free_at - at
        free_at = max(free_at, at) + len(data) * byte


def test_notes_leave_back_to_back_and_are_never_written_over_4_ms_ahead():
    offline = rig()
    writes = writes_of(offline)
    offline.send("keys", *(f"90 {note:02X} 40" for note in range(40)))
    assert len(writes) == 5
    assert times_of("90", offline.timed()) == pytest.approx([n * 3 * BYTE for n in range(40)])
    waiting = [*backlogs(writes)][5:]
    assert 1.9 < min(waiting) < max(waiting) <= 4
    assert offline.engine.view("synth").output.longest_wait == pytest.approx(writes[-1][0] / 1000)


@pytest.mark.parametrize(("rate", "piece"), [(1000, 6), (3125, 6), (10_200, 20), (500_000, 256)])
def test_a_long_sysex_goes_in_pieces_that_keep_the_wire_full_and_the_clock_prompt(rate, piece):
    offline = rig(f"wire_rate = {rate}")
    writes = writes_of(offline)
    offline.send("keys", sysex(1000))
    assert offline.engine.view("synth").output.waiting == 1
    offline.timed()
    assert b"".join(data for _, data in writes) == bytes.fromhex(sysex(1000))
    assert {len(data) for _, data in writes[:-1]} == {piece}
    if piece < 256:
        assert [*backlogs(writes, 1000 / rate)][2:] == pytest.approx(
            [1] * (len(writes) - 2), abs=0.1
        )
    assert offline.engine.view("synth").output[2:5] == (1, {}, 0)


def test_a_port_with_no_limit_gets_256_bytes_each_millisecond():
    offline = rig("wire_rate = 0")
    writes = writes_of(offline)
    offline.send("keys", sysex(2048))
    offline.timed()
    assert [len(data) for _, data in writes] == [256] * 8
    assert 5 <= round(writes[-1][0]) <= 7


@pytest.mark.parametrize(("size", "is_cut"), [(32, False), (33, True)])
def test_a_short_sysex_is_written_whole(size, is_cut):
    offline = rig()
    writes = writes_of(offline)
    offline.send("keys", sysex(size))
    offline.timed()
    assert (len(writes) > 1) == is_cut


def test_the_slowest_device_on_a_port_sets_its_pace():
    offline = TimedRig(
        EVERYTHING, keys="", synth="port = 'a'\nwire_rate = 0", slow="port = 'a'\nwire_rate = 1000"
    )
    offline.send("keys", "90 3C 40", "90 3E 40")
    assert times_of("90", offline.timed()) == [0, 3]


@pytest.mark.parametrize(("size", "pause"), [(10, 10), (63, 10), (64, 100), (200, 100)])
def test_a_tg77_gets_10_ms_after_a_sysex_and_100_ms_after_a_dump(size, pause):
    offline = rig(TG77)
    offline.send("keys", sysex(size), sysex(4))
    first, second = times_of("F0", offline.timed())
    assert 0 <= round(second - first - size * BYTE - pause, 2) < 0.5


def test_it_gets_100_ms_to_settle_after_a_program_but_its_notes_do_not_wait():
    offline = rig(TG77)
    offline.send("keys", "C0 01", sysex(4), "90 3C 40")
    assert offline.timed() == [(0, "C0 01"), (0.64, "90 3C 40"), (100.64, sysex(4))]


@pytest.mark.parametrize(("lifted_after", "dump_at"), [(1234, 1234), (6000, 5000)])
def test_a_dump_waits_for_held_notes_for_up_to_5_s(lifted_after, dump_at):
    offline = rig()
    offline.send("keys", "90 3C 40", sysex(100))
    offline.wait(lifted_after)
    offline.send("keys", "80 3C 40")
    assert dump_at <= times_of("F0", offline.timed())[0] <= dump_at + 10


@pytest.mark.parametrize(("early_by", "sounds"), [(245, True), (255, False)])
def test_a_note_that_ended_during_a_dump_is_dropped_if_a_quarter_second_late(early_by, sounds):
    offline = rig()
    offline.send("keys", sysex(2000))
    offline.wait(2000 * BYTE - early_by)
    offline.send("keys", "95 3C 40", "95 3E 40", "96 3C 40", "85 3C 40")
    expected = (
        ["95 3C 40", "95 3E 40", "96 3C 40", "85 3C 40"] if sounds else ["95 3E 40", "96 3C 40"]
    )
    assert offline.within(1000)[1:] == expected
    dropped = {} if sounds else {"dropped_late_note": 1, "dropped_late_note_off": 1}
    assert offline.engine.view("synth").output.counts == dropped


@pytest.mark.parametrize(("count", "gap"), [(2, 160), (3, 78), (4, 50), (33, 1)])
@pytest.mark.parametrize("is_too_long", [False, True])
def test_notes_wait_for_a_program_change_only_if_that_takes_under_170_ms(count, gap, is_too_long):
    offline = rig(f"sysex_gap_ms = {gap + 10 * is_too_long}")
    offline.send("keys", *[sysex(10)] * count, "C0 01", "90 3C 40")
    sent = offline.timed()
    (note_at,), (program_at,) = times_of("90", sent), times_of("C0", sent)
    assert (program_at > 170 + 10 * BYTE) == is_too_long
    assert note_at == pytest.approx(10 * BYTE if is_too_long else program_at + 2 * BYTE)


@pytest.mark.parametrize(("gap", "waits"), [(160, True), (175, False)])
def test_that_time_counts_from_the_end_of_a_sysex_that_is_on_the_wire(gap, waits):
    offline = rig("sysex_gap_ms = 0")
    offline.send("keys", sysex(2000))
    offline.wait(500)
    offline.send("keys", sysex(round(gap / BYTE)), "C0 01", "90 3C 40")
    assert offline.within(2000)[-1] == ("90 3C 40" if waits else "C0 01")


def test_a_second_program_change_does_not_make_notes_wait_longer_than_the_first_would():
    offline = rig("sysex_gap_ms = 150")
    offline.send("keys", sysex(10), sysex(10), "C0 01", "90 3C 40")
    offline.wait(140)
    offline.send("keys", sysex(10), "C0 02", "90 3E 40")
    sent = offline.timed()
    assert max(times_of("90", sent)) <= 170 + 10 * BYTE < times_of("C0 02", sent)[0]


@pytest.mark.parametrize("channel", "05F")
@pytest.mark.parametrize(
    ("waiting", "release", "passes"),
    [
        ("9x 3E 40", "8x 3C 40", True),
        ("9x 3C 40", "8x 3C 40", False),
        ("97 3C 40", "8x 3C 40", True),
        ("Bx 40 7F", "8x 3C 40", False),
        ("Bx 42 7F", "8x 3C 40", False),
        ("Bx 43 7F", "8x 3C 40", True),
        ("B7 40 7F", "8x 3C 40", True),
        ("Bx 40 7F", "Ex 00 40", True),
        ("Ex 00 60", "Ex 00 40", False),
        ("Bx 07 10", "Bx 7B 00", True),
        ("Bx 43 7F", "Bx 7B 00", False),
        ("97 3E 40", "Bx 7B 00", True),
        ("9x 3E 40", "Bx 43 00", True),
    ],
)
def test_a_release_waits_for_a_program_only_if_what_it_ends_does(channel, waiting, release, passes):
    waiting, release = (each.replace("x", channel) for each in (waiting, release))
    offline = rig("sysex_gap_ms = 100")
    offline.send("keys", sysex(4), sysex(4), "C0 01", waiting, release)
    heard = offline.within(1000)
    assert (heard.index(release) < heard.index("C0 01")) == passes


def test_sensing_fills_each_200_ms_of_silence():
    offline = rig("send_sensing = true")
    offline.timed(1100)
    offline.send("keys", "90 3C 40")
    times = [at for at, _ in offline.timed(700)]
    assert [round(later - earlier) for earlier, later in pairwise(times)] == [201, 200, 200]
    offline.unplug("synth")
    assert offline.timed() == []


@pytest.mark.parametrize(("rate", "apart"), [(3125, 1), (0, 1), (1000, 3)])
def test_the_note_offs_after_a_crash_take_a_millisecond_each_or_the_wires_time(rate, apart):
    offline = TimedRig(synth=f"channel = 3\nwire_rate = {rate}")
    offline.engine.silence_after_crash()
    sent = offline.timed()
    rests = ["B2 40 00", "B2 42 00", "B2 43 00", "E2 00 40", "B2 7B 00"]
    assert [each for _, each in sent] == rests + [f"82 {note:02X} 40" for note in range(128)]
    assert [at for at, _ in sent] == [n * apart for n in range(133)]


@pytest.mark.parametrize(
    ("pause", "between", "last"),
    [
        (195, "", "3E 40"),
        (205, "", "95 3E 40"),
        (10, "F8", "3E 40"),
        (10, "F3 01", "95 3E 40"),
        (10, sysex(4), "95 3E 40"),
        (50, sysex(40), "95 3E 40"),
    ],
)
def test_running_status_lasts_through_a_fifth_of_a_second_and_a_clock(pause, between, last):
    offline = rig("output = 'serial:/dev/null'\nrunning_status = true")
    writes = writes_of(offline)
    offline.send("keys", "95 3C 40", between)
    offline.wait(pause)
    offline.send("keys", "95 3E 40")
    assert writes[-1][1] == bytes.fromhex(last)


def test_it_shortens_the_parts_of_an_nrpn_but_never_a_system_message():
    offline = rig("output = 'serial:/dev/null'\nrunning_status = true")
    writes = writes_of(offline)
    offline.through("keys", "B0 63 01 62 02 06 03", "F3 01", "F3 01", sysex(4), sysex(4))
    expected = f"B0 63 01 62 02 06 03 F3 01 F3 01 {sysex(4)} {sysex(4)}"
    assert b"".join(data for _, data in writes) == bytes.fromhex(expected)
