"""When the state file is written: soon after what matters, and seldom enough for an SD card."""

import asyncio
import json
import os
from concurrent.futures import Executor, Future
from itertools import pairwise

import pytest

from daemon.host import state_saver
from daemon.host.state_saver import StateSaver
from daemon.service import TICK
from tests.daemon.engine.timeline import UPTIME, TimedRig
from tests.harness.own_voices import dx21_voice
from tests.harness.virtual_rig import map_, route

RULES = (
    route("keys", "synth", "name = 'lead'")
    + map_("keys.cc.16", "dx21.lfo.speed")
    + "[clock]\nbpm = 20\nto = 'synth'\n[scenes.verse]\n[scenes.chorus]\n"
)


class Disk(Executor):
    """Stands in for the saver's thread, so that the test decides when each write is done."""

    def __init__(self):
        self.jobs = []

    def submit(self, work, *arguments):
        future = Future()
        self.jobs.append(lambda: future.set_result(work(*arguments)))
        return future

    def catch_up(self):
        while self.jobs:
            self.jobs.pop(0)()


class Gig:
    """A rig on a virtual clock, whose saver is ticked as the service ticks it."""

    def __init__(self, path, disk, loop):
        self.offline = TimedRig(RULES, keys="", synth="", dx21="")
        self.saver = StateSaver(path, self.offline.engine)
        self.disk, self.is_disk_stuck = disk, False
        self.written_at = []
        self._loop = loop
        beginning = loop.create_task(self.saver.begin())
        self._let_the_disk_work()
        loop.run_until_complete(beginning)

    def wait(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.offline.wait(TICK * 1000)
            self._loop.call_soon(self.saver.notice, self.offline.engine.take_changes())
            self._let_the_disk_work()

    def stop(self):
        self._loop.call_soon(lambda: self.saver.save(running=False))
        self._let_the_disk_work()

    def saved(self):
        return json.loads(self.saver.path.read_text())

    def saved_value(self, name):
        device, _, own = name.partition(".")
        return self.saved()["devices"][device]["values"].get(own, [None])[0]

    def _let_the_disk_work(self):
        self._loop.run_until_complete(asyncio.sleep(0))
        if self.disk.jobs and not self.is_disk_stuck:
            self.disk.catch_up()
            self._loop.run_until_complete(asyncio.sleep(0))
            if self.saver.path.exists() and self.saver.path.stat().st_mtime:
                self.written_at.append(self.offline.clock.time - UPTIME)
                os.utime(self.saver.path, (0, 0))  # so that the next write shows


@pytest.fixture
def start(monkeypatch):
    disk, loop = Disk(), asyncio.new_event_loop()
    monkeypatch.setattr(state_saver, "ThreadPoolExecutor", lambda *arguments: disk)
    yield lambda path: Gig(path, disk, loop)
    loop.close()


@pytest.fixture
def gig(start, tmp_path):
    return start(tmp_path / "rig.state.json")


def test_it_is_written_at_the_start_and_the_stop_and_not_while_nothing_happens(gig):
    assert gig.saved()["running"] is True
    gig.wait(70)
    assert gig.written_at == [0]
    gig.stop()
    assert gig.saved()["running"] is False


def test_notes_wheels_and_pedals_are_not_worth_a_write(gig):
    for step in range(25):
        gig.offline.send("keys", f"90 3C 40 B0 01 {step:02X} B0 40 7F E0 00 50 80 3C 40 B0 40 00")
        gig.wait(3)
    assert gig.written_at == [0]


@pytest.mark.parametrize("after", [0, 10])
def test_a_new_scene_is_saved_within_2_s(gig, after):
    gig.wait(after)
    gig.offline.engine.enter_scene("chorus")
    gig.wait(2)
    assert gig.saved()["scene"] == "chorus"


@pytest.mark.parametrize(
    ("name", "value"),
    [("clock.bpm", 90), ("route.lead.on", "off"), ("route.lead.transpose", -2)],
)
def test_so_is_a_tempo_a_mute_or_a_transposition(gig, name, value):
    gig.offline.set(name, value)
    gig.wait(2)
    assert gig.saved_value(name) == value


def test_so_is_a_voice_that_was_chosen_on_the_panel_even_while_a_knob_turns(gig):
    gig.offline.send("dx21", dx21_voice().hex())
    for volume in range(4):
        gig.offline.send("keys", f"B0 07 {volume:02X}")
        gig.wait(0.5)
    assert gig.saved_value("dx21.voice.name") == "Four Stack"


def test_scenes_that_are_stepped_through_are_saved_2_s_apart_and_the_last_one_too(gig):
    for _ in range(21):
        gig.offline.engine.enter_scene("next")
        gig.wait(0.7)
    gig.wait(2)
    assert gig.saved()["scene"] == "chorus"
    assert min(later - earlier for earlier, later in pairwise(gig.written_at)) > 2 - TICK / 2


def test_an_edit_is_saved_once_within_2_s_of_its_knob_coming_to_rest(gig):
    gig.wait(5)
    for position in range(108, 128):
        gig.offline.send("keys", f"B0 10 {position:02X}")
        gig.wait(0.3)
    assert gig.written_at == [0]
    gig.wait(1.7)
    assert gig.saved_value("dx21.lfo.speed") == 99
    gig.wait(40)
    assert len(gig.written_at) == 2


def test_edits_that_never_stop_are_saved_every_30_s(gig):
    for step in range(190):
        gig.offline.set("dx21.lfo.speed", step % 97)
        gig.wait(0.5)
    assert gig.written_at == pytest.approx([0, 30, 60, 90], abs=4 * TICK)


def test_a_knob_that_rests_often_slows_to_a_write_in_30_s_and_a_quiet_spell_restores_it(gig):
    for step in range(80):
        gig.offline.set("dx21.lfo.speed", step)
        gig.wait(3)
    assert len([at for at in gig.written_at if 0 < at < 60]) == 20
    assert len([at for at in gig.written_at if at > 120]) == 4
    gig.wait(120)
    gig.offline.set("dx21.lfo.speed", 99)
    gig.wait(2)
    assert gig.saved_value("dx21.lfo.speed") == 99


def test_writes_do_not_pile_up_behind_a_slow_disk_and_the_newest_state_follows(gig):
    gig.is_disk_stuck = True
    for semitones in range(1, 6):
        gig.offline.engine.enter_scene("next")
        gig.offline.set("dx21.transpose", semitones)
        gig.wait(5)
    assert len(gig.disk.jobs) == 1
    gig.is_disk_stuck = False
    gig.wait(2)
    assert gig.saved_value("dx21.transpose") == 5


def test_a_disk_that_takes_nothing_is_reported_once_and_tried_again(start, tmp_path):
    (in_the_way := tmp_path / "state").touch()
    gig = start(in_the_way / "rig.state.json")
    gig.wait(70)
    (warning,) = gig.offline.notices()
    assert "the state cannot be saved" in warning
    assert gig.saver.problem
    in_the_way.unlink()
    gig.wait(30)
    assert gig.saved()["scene"] == "verse"
    assert gig.saver.problem is None


@pytest.mark.parametrize("can_write", [True, False])
def test_a_start_that_cannot_be_noted_silences_the_outputs_as_after_a_crash(
    start, tmp_path, can_write
):
    (tmp_path / "state").mkdir() if can_write else (tmp_path / "state").touch()
    gig = start(tmp_path / "state" / "rig.state.json")
    gig.wait(3)
    assert ("80 3C 40" in gig.offline.heard("synth")) != can_write
