from itertools import pairwise, product

import pytest

from daemon.engine.outputs.live import MAX_WAITING
from tests.daemon.ports.bench import dump
from tests.harness.examples import FUNCTION, PLAY_SINGLE
from tests.harness.virtual_rig import VirtualRig, map_, route
from translators.midi.capture import Event

BYTE = 1 / 3125
BANK = "F0 43 00 04 20 00" + " 00" * 4097 + " F7"


def level(value, element=0):
    return f"F0 43 10 34 03 {element * 0x20:02X} 00 00 00 {value:02X} F7"


def tg77_stage(tg77=""):
    rules = route("keys", "tg77", "types = ['channel', 'clock', 'sysex']")
    rules += map_("keys.cc.20", "tg77.element1.level") + map_("keys.cc.21", "tg77.element2.level")
    return VirtualRig(rules, keys="", tg77=tg77)


def timed(offline):
    offline.finish()
    return [(event.seconds, event.data.hex(" ").upper()) for event in offline.take_sent()]


def test_the_latest_edit_wins_parameters_take_turns_and_notes_go_first():
    offline = tg77_stage()
    offline.send("keys", "B0 14 01 14 02 15 03 14 04 15 05 90 3C 40")
    assert offline.heard("tg77") == [level(1), "90 3C 40", level(4), level(5, element=1)]
    assert offline.counts("tg77")["merged"] == 2


@pytest.mark.parametrize(("keys", "gap"), [("", 0.010), ("sysex_gap_ms = 25", 0.025)])
def test_the_gap_follows_the_last_byte_of_an_edit(keys, gap):
    offline = tg77_stage(keys)
    offline.send("keys", "B0 14 01 15 02")
    (first, _), (second, _) = timed(offline)
    assert second - first == pytest.approx(11 * BYTE + gap)


def test_no_edit_crosses_a_program_change_and_later_ones_wait_for_it_to_settle():
    offline = tg77_stage()
    offline.send("keys", "B0 14 01 14 02 C0 05 B0 14 03 90 3C 40")
    times, messages = zip(*timed(offline), strict=True)
    assert messages == (level(1), "C0 05", "90 3C 40", level(3))
    assert times[3] - times[1] == pytest.approx(2 * BYTE + 0.1)


def test_a_program_change_drops_the_edits_that_it_would_wipe():
    offline = VirtualRig(route("keys", "dx7ii"), keys="", dx7ii="")
    for op, part, stage_number in product(range(1, 7), ("rate", "level"), range(1, 5)):
        offline.set(f"dx7ii.op{op}.eg.{part}{stage_number}", 1)
    offline.send("keys", "C0 01 90 3C 40")
    *edits, (at, program), (_, note) = timed(offline)
    assert (program, note) == ("C0 01", "90 3C 40")
    assert at == pytest.approx(7 * BYTE)
    assert len(edits) + offline.counts("dx7ii")["dropped_replaced_by_program"] == 48


def test_a_barrier_on_one_device_does_not_hold_up_another_on_the_same_port():
    rules = route("a", "dx21") + route("b", "tg77")
    offline = VirtualRig(
        rules, a="", b="", dx21="port = 'x'\nchannel = 1", tg77="port = 'x'\nchannel = 2"
    )
    offline.set("dx21.feedback", 7)
    offline.send("a", "C0 01")
    offline.send("b", "90 3C 40")
    assert timed(offline)[1] == (pytest.approx(7 * BYTE), "91 3C 40")


def test_controllers_thin_on_a_busy_wire_but_pedals_programs_and_nrpns_do_not():
    offline = VirtualRig(route("keys", "synth"), keys="", synth="")
    kept = [
        "B0 40 7F",
        "B0 40 00",
        "C0 01",
        "C0 01",
        "B0 63 00",
        "B0 62 01",
        "B0 06 01",
        "B0 06 02",
    ]
    offline.send("keys", *(f"B0 01 {value:02X}" for value in range(128)), *kept)
    heard = offline.heard("synth")
    assert heard == [f"B0 01 {value:02X}" for value in (0, 1, 2, 3, 4, 127)] + kept
    assert offline.counts("synth")["thinned"] == 122


def test_a_thinned_pair_still_ends_on_its_last_lsb():
    offline = VirtualRig(route("keys", "synth"), keys="", synth="")
    offline.send("keys", *["C0 01"] * 8, "B0 21 01", "B0 01 02", "B0 21 03")
    assert offline.heard("synth")[-2:] == ["B0 01 02", "B0 21 03"]


def test_with_no_wire_limit_nothing_is_thinned_or_delayed():
    offline = VirtualRig(route("keys", "synth"), keys="", synth="wire_rate = 0")
    sweep = [f"B0 01 {value:02X}" for value in range(128)]
    offline.send("keys", *sweep)
    assert timed(offline) == [(0, message) for message in sweep]


def test_panel_presses_are_never_merged():
    offline = VirtualRig(dx21="")
    for state in ("on", "off", "on", "off"):
        offline.set("dx21.panel.a2", state)
    assert [message[-5:-3] != "00" for message in offline.heard("dx21")] == [True, False] * 2


def test_an_overloaded_queue_is_bounded_counts_its_drops_and_loses_no_release():
    offline = VirtualRig(route("keys", "tg77"), keys="", tg77="")
    tg77 = offline.instrument("tg77")
    offline.send("keys", "B0 40 7F", *["90 3C 40 90 3D 40 80 3C 40"] * 5000, "80 3D 40 B0 40 00")
    assert offline.engine.destinations["tg77"].outbox.depth() <= MAX_WAITING + 3
    offline.finish()
    assert len(offline.take_sent()) + offline.counts("tg77")["dropped_queue_full"] == 15003
    assert tg77.is_silent()


def test_a_dump_waits_for_held_notes_and_only_the_clock_may_interrupt_it():
    offline = tg77_stage()
    writes = []
    offline.engine.destinations["tg77"].outbox.wire.write = lambda data: writes.append(
        (offline.clock.time, data)
    )
    offline.send("keys", "90 3C 40", BANK)
    offline.wait(500)
    offline.send("keys", "80 3C 40")
    offline.wait(500)
    offline.send("keys", "F8", "90 3D 40", "80 3D 40")
    offline.wait(700)
    offline.send("keys", "90 3E 40")
    offline.finish()

    stream = b"".join(data for _, data in writes)
    wanted = f"90 3C 40 80 3C 40 {BANK} 90 3E 40"
    assert stream.replace(b"\xf8", b"") == bytes.fromhex(wanted)
    assert (1.0, b"\xf8") in writes
    assert writes[-1][0] == pytest.approx(0.5 + 4104 * BYTE, abs=0.005)
    assert max(len(data) for _, data in writes) <= 8
    assert offline.counts("tg77")["dropped_late_note"] == 1


@pytest.mark.parametrize(
    ("keys", "size", "last_pieces"), [("", 37, [5, 2]), ("wire_rate = 0", 513, [255, 2])]
)
def test_the_last_piece_of_a_dump_is_never_one_byte(keys, size, last_pieces):
    offline = tg77_stage(keys)
    writes = []
    offline.engine.destinations["tg77"].outbox.wire.write = writes.append
    offline.send("keys", dump(size).hex())
    offline.finish()
    assert b"".join(writes) == dump(size)
    assert [len(data) for data in writes[-2:]] == last_pieces


def test_a_dump_does_not_wait_for_ever_behind_a_held_note():
    offline = tg77_stage()
    offline.send("keys", "90 3C 40", BANK)
    assert timed(offline)[1] == (pytest.approx(5), BANK)


def dx21_stage():
    offline = VirtualRig(
        route("keys", "dx21") + map_("keys.cc.20", "dx21.lfo.speed"), keys="", dx21=""
    )
    return offline, offline.instrument("dx21")


def test_the_dx21_is_taken_out_of_play_mode_for_edits_and_back_for_programs():
    offline, dx21 = dx21_stage()
    fast, slow = "F0 43 10 12 36 63 F7", "F0 43 10 12 36 00 F7"
    assert offline.through("keys", "C0 01", to="dx21") == ["C0 01"]
    moves = "B0 14 7F", "C0 02", "B0 14 00", "C0 03 C0 04", "B0 14 7F"
    assert offline.through("keys", *moves, to="dx21") == [
        *FUNCTION, fast, *PLAY_SINGLE, "C0 02",
        *FUNCTION, slow, *PLAY_SINGLE, "C0 03", "C0 04",
        *FUNCTION, fast,
    ]  # fmt: skip
    assert offline.through("keys", "B0 14 00", to="dx21") == [slow]
    offline.wait(100)
    assert (dx21.ignored_edits, dx21.ignored_programs, dx21.value("lfo.speed")) == (0, 0, 0)


@pytest.mark.parametrize(
    "happening",
    [
        lambda offline: (offline.unplug("dx21"), offline.plug("dx21")),
        lambda offline: offline.send("dx21", "C0 07"),
        lambda offline: offline.send("dx21", "F0 43 00 03 00 5D" + " 00" * 94 + " F7"),
        lambda offline: (offline.send("dx21", "FE"), offline.wait(400), offline.send("dx21", "FE")),
    ],
    ids=["replug", "program chosen on its panel", "the same with SYS INFO on", "power cycle"],
)
def test_function_is_pressed_again_whenever_the_dx21_may_be_back_in_play_mode(happening):
    offline, _ = dx21_stage()
    offline.through("keys", "B0 14 00")
    happening(offline)
    assert offline.through("keys", "B0 14 7F", to="dx21") == [*FUNCTION, "F0 43 10 12 36 63 F7"]


def six_knobs_and_notes():
    knobs = [
        Event(step / 200 + knob / 1200, "keys", bytes((0xB0, 20 + knob, (step + 20 * knob) % 128)))
        for step in range(1000)
        for knob in range(6)
    ]
    notes = [
        Event(step * 0.0371, "keys", bytes((0x90, 40 + step // 2 % 40, 0 if step % 2 else 90)))
        for step in range(134)
    ]
    return knobs, notes


def test_six_swept_knobs_delay_no_note_lose_no_last_value_and_never_overflow_the_tg77():
    rules = "".join(
        map_(f"keys.cc.{20 + n}", f"tg77.element1.afm.op{n + 1}.level") for n in range(6)
    )
    offline = VirtualRig(route("keys", "tg77") + rules, keys="", tg77="")
    tg77 = offline.instrument("tg77")
    knobs, notes = six_knobs_and_notes()
    offline.play(sorted(knobs + notes))
    offline.finish()
    sent = offline.take_sent()

    sent_notes = [event for event in sent if event.data[0] == 0x90]
    assert [event.data for event in sent_notes] == [event.data for event in notes]
    assert (
        max(out.seconds - in_.seconds for in_, out in zip(notes, sent_notes, strict=True)) <= 0.004
    )
    for number, turned in enumerate(knobs[-6:], 1):
        last = [event for event in sent if event.data[4:5] == bytes((0x66 - 0x10 * number,))][-1]
        assert last.data[9] == turned.data[2] == tg77.value(f"element1.afm.op{number}.level")
        assert last.seconds + 11 * BYTE - turned.seconds <= 0.1
    assert all(b.seconds - a.seconds >= len(a.data) * BYTE - 1e-9 for a, b in pairwise(sent))
    assert tg77.overflows == 0


def test_the_same_sweep_sent_first_in_first_out_is_16_seconds_late_and_overflows_it():
    offline = VirtualRig(tg77="")
    tg77 = offline.instrument("tg77")
    knobs, _ = six_knobs_and_notes()
    for knob in knobs:
        tg77.receive(bytes.fromhex(level(knob.data[2])))
        if tg77.overflows:
            break
    assert tg77.overflows == 1
    assert len(knobs) * 11 * BYTE - knobs[-1].seconds == pytest.approx(16, abs=0.2)
