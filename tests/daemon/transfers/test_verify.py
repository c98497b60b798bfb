"""verify, on simulated instruments that are as their profiles say, and on some that are not."""

import asyncio
from dataclasses import replace

import pytest

from daemon.commands.command import Caller
from daemon.commands.dispatch import answer
from daemon.simulation.instrument import SimulatedInstrument
from tests.daemon.transfers.bench import Bench
from tests.harness.virtual_rig import map_, route
from translators.instrument.loader import parse_profile

BRIGHTNESS = map_("pad.cc.74", "dx21.macro.brightness")


class Owner(Bench):
    """With a real cable's speed, and an instrument that may differ from its profile."""

    def __init__(self, name, *differences, keys="", rules="", **others):
        super().__init__(name, keys, rules, **others)
        if differences:
            setup, text = self.synth.setup, self.synth.setup.profile.text
            for old, new in differences:
                assert text.count(old) == 1
                text = text.replace(old, new)
            out = self.synth.send
            self.synth.switch_off()
            profile = parse_profile(text, setup.profile.name)
            self.synth = SimulatedInstrument(replace(setup, profile=profile), self.clock)
            self.synth.send = out
            self.engine.outboxes[setup.output].wire.write = self.synth.receive

    def save(self):
        return self.ask("verify", step="save")["data"]["data"]

    def verify(self, **arguments):
        self.saved = self.save()
        result = self.ask("verify", step="try", data=self.saved, **arguments)
        assert result is None or result["error"] is None, result["error"]
        return result and result["data"]

    def once(self, doing, act):
        """At the first moment that verify is well into this."""

        def watch():
            state = getattr(self.transfers.get(self.name), "state", None)
            if state and state.doing.startswith(doing) and state.done:
                self.meanwhile = lambda: None
                act()

        self.meanwhile = watch

    def stored(self):
        memory = self.synth.memory
        return [memory.read(place) for place in self.engine.view(self.name).dump_format.memory]


@pytest.mark.parametrize(
    ("name", "untried"),
    [
        ("dx21", ("enabled", "selected_op", "performance.")),
        ("dx7ii", ("enabled", "selected_op", "performance.", "fractional", "micro_tuning.")),
        ("tg77", ("enabled", "multi.", ".parameter")),
        ("cp1", (".param", ".piano_type.", "bend_range")),
        ("microkorg", ("timbre_select",)),
    ],
)
def test_each_simulated_instrument_passes_and_is_left_as_it_was(name, untried):
    owner = Owner(name)
    stored = owner.stored()
    found = owner.verify()
    assert (found["stopped_because"], found["not_back_because"]) == (None, None)
    assert found["disagreements"] == {}
    assert [n for n in found["untried"] if not any(word in n for word in untried)] == []
    assert owner.clock.time < 300
    assert owner.save() == owner.saved
    assert owner.stored() == stored
    assert not owner.synth.is_editing
    assert owner.synth.panel_edits == 0


@pytest.mark.parametrize(
    ("differences", "disagreements"),
    [
        (
            [('"lfo.speed" = { at = 54', '"lfo.speed" = { at = 113')],
            {"lfo.speed": "does not move: set to 99, it holds 0"},
        ),
        (
            [("at = 68, choices", "at = 0x46, choices"), ("at = 70, choices", "at = 68, choices")],
            {"chorus": "moves foot_switch.sustain instead", "foot_switch.sustain": "moves chorus"},
        ),
        (
            [("at = 64, range = [0, 12]", "at = 64, range = [0, 7]")],
            {"pitch_bend.range": "set to 12, it holds 7"},
        ),
    ],
)
def test_a_wrong_address_or_range_is_caught_and_nothing_else_blamed(differences, disagreements):
    owner = Owner("dx21", *differences)
    found = owner.verify()["disagreements"]
    assert found.keys() == disagreements.keys()
    assert all(text in found[name] for name, text in disagreements.items()), found
    assert owner.save() == owner.saved


def test_faults_in_an_element_and_an_effect_that_the_tg77s_voice_lacks_are_caught():
    owner = Owner(
        "tg77",
        ('"eg.level3" = { at = 0x56', '"eg.level3" = { at = 0x70'),
        ('parameter4" = { at = 0x07', 'parameter4" = { at = 0x07, range = [0, 90]'),
    )
    assert set(owner.verify()["disagreements"]) == {
        *(f"element{n}.awm.eg.level3" for n in (1, 2, 3, 4)),
        *(f"effect.chorus{n}.flanger.feedback" for n in (1, 2)),
    }
    assert owner.save() == owner.saved


def test_a_small_buffer_is_caught_and_earns_a_longer_pause():
    healthy = Owner("dx21").verify()
    owner = Owner("dx21", ("receive_buffer = 256", "receive_buffer = 32"))
    found = owner.verify()
    assert [*found["disagreements"]] == ["receive_buffer"]
    assert [*found["pauses"].values()] == ["keeps up", "loses edits"]
    assert found["rig_keys"]["sysex_gap_ms"] > healthy["rig_keys"]["sysex_gap_ms"]
    assert owner.save() == owner.saved


@pytest.mark.parametrize("edit_ms", [8, 120])
def test_the_suggested_pause_holds_through_a_long_sweep(edit_ms):
    slowness = ("sysex_gap_ms = 50", f"sysex_gap_ms = {edit_ms}")
    found = Owner("dx21", slowness).verify()
    assert [*found["disagreements"]] == ["sysex_gap_ms"] * (edit_ms > 50)
    suggested = found["rig_keys"]["sysex_gap_ms"]
    assert edit_ms <= suggested <= 2 * edit_ms
    owner = Owner("dx21", slowness, keys=f"sysex_gap_ms = {suggested}")
    for turn in range(1000):
        owner.set("dx21.op1.level", turn % 100)
        owner.wait(suggested)
    assert owner.synth.overflows == 0


@pytest.mark.parametrize(
    ("how", "doing"), [("cancel", "trying a pause of 2"), ("hang up", "setting")]
)
def test_the_sound_is_put_back_at_the_profiles_pace_when_it_is_stopped(how, doing):
    owner = Owner("dx21")
    owner.once(doing, lambda: (owner.transfers["dx21"] if how == "cancel" else owner.task).cancel())
    found = owner.verify()
    assert found is None if how == "hang up" else found["stopped_because"] == "it was cancelled"
    assert owner.save() == owner.saved
    owner.take_sent()
    owner.set("dx21.op1.level", 1)
    owner.set("dx21.op2.level", 1)
    owner.wait(500)
    *_, first, second = owner.take_sent()
    assert second.seconds - first.seconds >= 0.05


def test_a_pulled_cable_is_told_and_the_voice_counts_as_unknown():
    owner = Owner("dx21")
    owner.once("setting", lambda: owner.unplug("dx21"))
    assert owner.verify()["not_back_because"] == "dx21 is not connected"
    assert owner.known("dx21.op1.level") == (None, None)


@pytest.mark.parametrize("meanwhile", ["nothing", "a reload", "a turn"])
def test_macros_return_to_the_stored_voice_afterwards(meanwhile):
    owner = Owner("dx21", rules=BRIGHTNESS + route("dx21", "pad", 'types = ["sysex"]'), pad="")
    stored = owner.save()
    owner.send("pad", "B0 4A 10")
    owner.wait(2000)
    rules = BRIGHTNESS + route("dx21", "pad", 'types = ["sysex"]')
    acts = {
        "nothing": lambda: None,
        "a reload": lambda: owner.reload(rules),
        "a turn": lambda: owner.send("pad", "B0 4A 70"),
    }
    owner.once("setting", acts[meanwhile])
    found = owner.verify()
    assert owner.saved != stored
    assert found["disagreements"] == {}
    assert bool(found["stopped_because"]) == (meanwhile == "a turn")
    assert (owner.save() == owner.saved) == (meanwhile != "a turn")
    assert owner.heard("pad") == []
    owner.send("pad", "B0 4A 40")
    owner.wait(2000)
    assert owner.save() == stored


def test_after_a_program_change_meanwhile_the_engine_knows_which_sound_is_there():
    owner = Owner("dx21")
    owner.once("setting", lambda: owner.set("dx21.program", 2))
    assert "something else changed the sound" in owner.verify()["stopped_because"]
    assert owner.known("dx21.voice.name") == (owner.synth.value("voice.name"), "reported")
    assert owner.save() == owner.saved


def test_an_instrument_that_takes_no_edit_gets_advice_and_no_list():
    owner = Owner("dx21", ('change = "F0 43 1n 12', 'change = "F0 43 1n 13'))
    found = owner.verify()
    assert "takes no edit" in found["stopped_because"]
    assert found["disagreements"] == {}


def test_a_tg77_in_multi_play_is_sent_one_letter_and_is_left_as_it_was():
    owner = Owner("tg77")
    # The first multi, with an effect mode that is not stored.
    owner.synth.receive(bytes.fromhex("C0 7D C0 40 F0 43 10 34 08 00 00 00 00 02 F7"))
    owner.wait(500)

    def edit_buffers():
        names = (b"LM  8101MU", b"LM  8104MU", b"LM  8101VC")
        requests = (b"\xf0\x43\x20\x7a" + name + bytes(14) + b"\x7f\x00\xf7" for name in names)
        return [reply for request in requests for reply in owner.synth.memory.obey(request)]

    before = edit_buffers()
    assert (len(before[0]), before[0][52]) == (204, 2)
    found = owner.verify()
    assert edit_buffers() == before
    assert "playing a multi" in found["stopped_because"]
    assert "voice mode" in found["stopped_because"]
    assert (found["not_back_because"], found["disagreements"]) == (None, {})
    not_requests = [sent for sent in owner.heard("tg77") if not sent.startswith("F0 43 20")]
    assert not_requests == ["F0 43 10 34 02 00 00 01 00 41 F7"]


@pytest.mark.parametrize("name", ["dx21", "tg77"])
def test_an_instrument_that_takes_no_dump_is_left_as_it_was(name):
    owner = Owner(name)
    owner.synth.memory._take = lambda block: None
    found = owner.verify()
    assert "takes no dump" in found["stopped_because"]
    assert found["not_back_because"] is None
    assert owner.save() == owner.saved


def test_the_cp1s_knobs_are_asked_for_and_reported():
    owner = Owner("cp1", rules=map_("cp1.part1.decay_time", "synth.cc.1"), synth="")
    synth, asked = owner.synth, []

    def turn():
        request = getattr(owner.transfers.get("cp1"), "state", None)
        if request and request.request and request.request not in asked:
            asked.append(request.request)
            if "knob1" in request.request:
                synth.turn("part1.decay_time", 90)
            elif "knob2" in request.request:  # in silence, and not what the profile has
                synth.held.store(synth.setup.profile.find("part2.pan"), 9, "reported")

    owner.meanwhile = turn
    found = owner.verify(knobs=True)
    assert len(asked) == 6
    assert found["knobs"]["knob1"] == (
        "sends part1.decay_time (F0 43 10 7F 0C 31 00 23 5A F7); moves part1.decay_time"
    )
    assert found["knobs"]["knob2"] == "sends nothing; moves part2.pan"
    assert found["knobs"]["knob3"] == "nothing came"
    assert [*found["disagreements"]] == ["knob2"]
    assert found["rig_keys"]["poll"] == 10
    assert owner.heard("synth") == []
    assert owner.save() == owner.saved


def test_nothing_is_set_without_a_true_copy():
    owner = Owner("dx21")
    saved = owner.save()
    owner.synth.turn("op1.level", 3)
    changed = owner.save()
    bank = owner.backup().hex()
    for data, cause in ((saved, "another sound"), (bank, "another sound"), ("", "without a sound")):
        assert cause in owner.ask("verify", step="try", data=data)["error"]
    assert owner.save() == changed


@pytest.mark.parametrize("caller", [Caller(False, False), Caller(True, False), Caller(False, True)])
def test_a_front_needs_both_permissions(caller):
    owner = Owner("dx21")
    arguments = {"device": "dx21", "step": "try", "data": owner.save()}
    owner.heard()
    assert "allow_memory_writes" in asyncio.run(answer(owner, "verify", arguments, caller))["error"]
    assert owner.heard() == []
