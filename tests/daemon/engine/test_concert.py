"""Every feature at once, judged by receivers that know nothing of the engine."""

import os
from itertools import pairwise

import pytest

from daemon.engine.engine import Engine
from daemon.engine.instruments.echoes import Echoes, Verdict
from daemon.engine.outputs.destination import Destination
from daemon.engine.outputs.lane import Lane
from daemon.engine.rules.binding import Binding
from tests.daemon.engine.performer import SCENES, Performer

SETS = int(os.environ.get("FIVEPIN_TEST_EVENTS", 2400)) // 600
FLURRY = 0.05
"""What a note may wait for the playing that came just before it."""
LOAD = 0.053


def notes_balance(show):
    left = {
        name: each.sounding() for name, each in show.hears.items() if name not in ("pads", "fx")
    }
    assert not any(left.values())
    assert not +show.hears["fx"].notes


def no_hit_is_lost(show):
    assert len(show.hears["fx"].note_ons()) == show.hits
    for name in ("piano", "strings", "organ", "layer", "korg"):
        assert [h.message[1] for h in show.hears[name].note_ons()] == [
            s.note for s in show.struck[name]
        ]


def order_holds(show):
    pairs = [
        (show.struck[name], show.hears[name].note_ons())
        for name in ("piano", "strings", "organ", "layer")
    ]
    pairs += [(show.struck[f"mpe {n}"], show.hears["piano"].note_ons(n)) for n in (1, 2, 3)]
    for played, heard in pairs:
        for struck, note in zip(played, heard, strict=False):
            assert {name: note.controls.get(name, 0) for name in struck.controls} == struck.controls
    assert [each.message for each in show.hears["piano"].heard(0xF2, 0xFB, 0xF8)] == show.positions


def programs_go_in_their_banks(show):
    routed = [each for each in show.hears["piano"].heard(0xC0) if each.message[1] != 127]
    assert [(each.controls[0], each.message[1]) for each in routed] == show.programs


def controls_end_where_they_were_left(show):
    fx, piano = show.hears["fx"], show.hears["piano"]
    assert {name: piano.control(name) for name in show.wheels} == show.wheels
    assert {name: fx.control(name) for name in show.last} == show.last
    assert (fx.control(20), fx.control(21), fx.control(24)) == (
        127 * show.is_toggled,
        show.encoded or 0,
        0,
    )
    assert [each.message[2] for each in fx.heard(0xB0) if each.message[1] == 7][-1:] in ([], [100])
    lamps = {each.message[1]: each.message[2] for each in show.hears["pads"].heard(0x90)}
    assert (lamps[37], lamps[50]) == (127 * show.is_toggled, 21 * (show.scene == "chorus"))


def the_voice_is_the_scenes_as_stored(show):
    voice = bytearray()
    for *_, message, _ in show.hears["dx7ii"].heard(0xF0):
        if message[2] == 0:
            voice = bytearray(message[6:-2])
        else:
            voice[message[3] << 7 | message[4]] = message[5]
    assert voice[145:152].decode() == f"VOICE {list(SCENES).index(show.scene) + 1}"
    assert (list(voice[16:126:21]), voice[135]) == ([70] * 6, 0)


def nothing_waits_for_stale_work(show):
    dx7ii = show.hears["dx7ii"]
    loads = [each for each in dx7ii.heard(0xF0) if each.message[2] == 0]
    for (at, _), (next_at, _) in pairwise([*show.scene_changes, (show.now, "")]):
        due = at + LOAD + 0.1 + FLURRY  # a load that has begun, and the pause after it
        assert next_at < due or any(at <= load.begins <= due for load in loads)
    ons = dx7ii.note_ons()
    offs = dx7ii.heard(0x80)
    for note, down, up in show.lifted:
        sounded = any(h.message[1] == note and 0 <= h.begins - down <= LOAD + FLURRY for h in ons)
        ended = any(h.message[1] == note and 0 <= h.begins - up <= LOAD + FLURRY for h in offs)
        under_a_load = any(load.begins <= down and up <= load.ends for load in loads)
        assert (sounded and ended) or under_a_load


def the_clock_keeps_time(show):
    stretches = pairwise([*show.tempos, (show.now, 0)])
    ticks = sum((end - start) * bpm * 24 / 60 for (start, bpm), (end, _) in stretches)
    assert len(show.hears["fx"].heard(0xF8)) == pytest.approx(ticks, abs=1.5)


CHECKS = [
    notes_balance, no_hit_is_lost, order_holds, programs_go_in_their_banks,
    controls_end_where_they_were_left, the_voice_is_the_scenes_as_stored,
    nothing_waits_for_stale_work, the_clock_keeps_time,
]  # fmt: skip


def concert(seed, folder, checks, events=600):
    show = Performer(seed, folder)
    for _ in range(events // 100):
        show.perform(100)
        show.rest()
        for check in checks:
            check(show)
    return show


@pytest.mark.parametrize("seed", range(SETS))
def test_a_concert(seed, tmp_path):
    show = concert(seed, tmp_path, CHECKS)
    assert len(show.happened) >= 14


def takes_any_repeat_for_an_echo(self, slot, word):
    sent = self.expected.get(slot, ())
    return (
        Verdict.REPEAT
        if any(each == word and at > self._now() - 1 for each, at in sent)
        else Verdict.NEWS
    )


def forgets_on_panic(self):
    for device in self.devices.values():
        device.source.lose_track()


@pytest.mark.parametrize(
    ("check", "target", "fault"),
    [
        (nothing_waits_for_stale_work, (Lane, "drop_pointless"), lambda self: None),
        (order_holds, ("daemon.engine.outputs.live.is_note",), lambda message: False),
        (
            controls_end_where_they_were_left,
            (Binding, "is_engaged"),
            lambda self: self in self._holds,
        ),
        (programs_go_in_their_banks, (Destination, "has_controls"), lambda self, controls: True),
        (no_hit_is_lost, (Echoes, "_judge"), takes_any_repeat_for_an_echo),
        (controls_end_where_they_were_left, (Engine, "panic"), forgets_on_panic),
    ],
    ids=["stale work", "thinning", "gestures", "banks", "echoes", "panic"],
)
def test_it_would_notice_a_fault_in(check, target, fault, monkeypatch, tmp_path):
    monkeypatch.setattr(*target, fault)
    with pytest.raises(AssertionError):  # noqa: PT012 (whichever seed shows it first)
        for seed in range(4):
            concert(seed, tmp_path, [check])
