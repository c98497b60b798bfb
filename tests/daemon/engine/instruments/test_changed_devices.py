"""What a device keeps when a reload changes its profile, and what it refuses to be set to."""

import pytest

from tests.daemon.engine.timeline import TimedRig
from tests.translators.dumps import by_hand as hand
from translators.instrument.loader import BUILT_IN_FOLDER

PROGRAM = "[scenes.a]\nset.synth.program = 3"
DX21 = (BUILT_IN_FOLDER / "yamaha-dx21.toml").read_text()


def after_a_replug(offline):
    offline.unplug("synth")
    offline.timed()
    offline.plug("synth")
    return offline.within(2000)


def test_an_edit_that_no_longer_fits_an_edited_profile_is_not_repeated(tmp_path):
    (tmp_path / "mine.toml").write_text(DX21)
    (tmp_path / "voice.syx").write_bytes(hand.dx21_voice())
    scene = "[scenes.a]\nload.synth = 'voice.syx'"
    offline = TimedRig(scene, tmp_path, synth="profile = 'mine.toml'")
    for name in ("lfo.speed", "lfo.delay", "lfo.pitch_depth"):
        offline.set(f"synth.{name}", 90)
    offline.timed()
    edited = DX21.replace("at = 55, range = [0, 99]", "at = 55, range = [0, 50]")
    (tmp_path / "mine.toml").write_text(edited)
    offline.reload(scene)
    edits = [each for each in after_a_replug(offline) if each.endswith("5A F7")]
    assert edits == ["F0 43 10 12 36 5A F7", "F0 43 10 12 38 5A F7"]


def test_a_device_with_another_profile_is_not_sent_the_old_ones_edits():
    offline = TimedRig(PROGRAM, synth="profile = 'yamaha-dx21'")
    offline.set("synth.lfo.speed", 90)
    offline.timed()
    offline.reload(PROGRAM, synth="profile = 'yamaha-tg77'")
    offline.timed()
    assert after_a_replug(offline) == ["C0 02"]


def test_a_cp1s_bank_goes_as_two_controllers_and_again_before_its_program():
    offline = TimedRig(
        "[scenes.a]\nset.synth.bank = 'usr_a'\nset.synth.program = 3",
        synth="profile = 'yamaha-cp1'",
    )
    assert offline.within(500) == after_a_replug(offline) == ["B0 00 3F", "B0 20 40", "C0 02"]


def refusal(offline, name, value):
    parameter = offline.engine.view("microkorg").profile.find(name)
    return offline.engine.refusal("microkorg", parameter, parameter.parse(value))


@pytest.mark.parametrize(
    ("keys", "waited", "words"),
    [("", 0, "none is known yet"), ("sync = true", 0, None), ("sync = true", 9000, "asked again")],
)
def test_a_value_with_no_controller_needs_a_program_that_is_known_or_on_its_way(
    keys, waited, words
):
    offline = TimedRig(microkorg=keys)
    offline.wait(waited)
    assert refusal(offline, "filter.cutoff", 5) is None
    found = refusal(offline, "eq.low_gain", 5)
    assert words in found if words else found is None
    offline.send("microkorg", hand.korg(0x40, hand.korg_program()).hex())
    assert refusal(offline, "eq.low_gain", 5) is None


@pytest.mark.parametrize("is_plugged_in", [True, False])
def test_a_load_says_whether_it_was_sent(tmp_path, is_plugged_in):
    (tmp_path / "voice.syx").write_bytes(hand.dx21_voice())
    scenes = "[scenes.a]\nload.dx21 = 'voice.syx'\n"
    offline, outcomes = TimedRig(scenes, tmp_path, dx21=""), []
    offline.timed()
    if not is_plugged_in:
        offline.unplug("dx21")
    offline.engine.load_voice(offline.engine.view("dx21").loaded_voice(), outcomes.append)
    assert len(offline.timed()) == is_plugged_in
    assert outcomes == ["sent" if is_plugged_in else "dropped"]
