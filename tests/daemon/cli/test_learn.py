import os

from tests.daemon.cli.terminal import fivepin, listening
from tests.harness.live import PATIENCE
from tests.translators.dumps import by_hand as hand
from tests.translators.instrument.test_recognition import with_xor


def test_a_turned_knob_is_mapped_saved_and_playing(gig):
    group = 4242 if os.geteuid() == 0 else os.getgroups()[-1]
    real = gig.rig.rename(gig.folder / "real.toml")
    gig.rig.symlink_to(real)
    os.chown(real, -1, group)
    real.chmod(0o664)
    with listening(gig, "learn", "dx7ii.algorithm") as learn:
        assert learn.prompt == "Turn the knob for dx7ii.algorithm.\n"
        gig.keys.play("90 3C 64 F8 80 3C 40")
        gig.keys.play("F0 41 10 42 12 40 00 04 7E 3E F7  F0 41 10 42 12 40 00 04 7D 3F F7")
        assert learn.wait(PATIENCE) == 0
        assert "from_range = [125, 126]" in learn.stderr.read()

    source = "keys.sysex:F0 41 10 42 12 [40 00 04 {value}] {checksum} F7"
    added = f'\n[[maps]]\nfrom = "{source}"\nto = "dx7ii.algorithm"\n'
    assert real.read_text() == gig.text + added
    assert (real.stat().st_gid, real.stat().st_mode & 0o777) == (group, 0o664)
    gig.keys.play("F0 41 10 42 12 40 00 04 7F 3D F7")
    gig.dx7ii.expect("90 3C 64", "80 3C 40", "F0 43 10 01 06 1F F7")


def test_a_button_for_one_scene_from_one_device(gig):
    with listening(gig, "learn", "scene.next", "--from", "Keys", "--scene", "verse") as learn:
        gig.dx7ii.play("B0 10 01 10 02 10 03")
        gig.keys.play("B0 50 7F")
        assert learn.wait(PATIENCE) == 0
    assert gig.rig.read_text().endswith('"keys.cc.80"\nto = "scene.next"\nscenes = ["verse"]\n')


def test_a_map_is_not_written_twice(gig):
    with listening(gig, "learn", "dx7ii.op1.level") as learn:
        gig.keys.play("B0 4A 01 4A 02")
        assert "keys.cc.74 already moves dx7ii.op1.level" in learn.stdout.read()
    assert gig.rig.read_text() == gig.text


def test_a_wrong_target_is_refused_before_anyone_turns_a_knob(gig):
    status, _, error = fivepin(gig, "learn", "dx7ii.algoritm")
    assert status == 1
    assert error == 'dx7ii has no parameter "algoritm". Did you mean "algorithm"?'


def test_it_gives_up_and_changes_nothing(gig):
    status, _, error = fivepin(gig, "learn", "dx7ii.algorithm", "--timeout", "0.2")
    assert status == 1
    assert "no knob was turned in 0.2 seconds" in error
    assert gig.rig.read_text() == gig.text


def test_it_needs_the_daemon(live):
    assert "fivepin is not running" in fivepin(live, "learn", "panic").err


def test_it_asks_for_a_wider_turn_when_two_checksums_fit(gig):
    with listening(gig, "learn", "dx7ii.algorithm") as learn:
        gig.keys.play(with_xor(range(12)))
        assert "from end to end" in learn.stderr.readline()
        gig.keys.play(with_xor(range(12, 20)))
        assert learn.wait(PATIENCE) == 0
        assert "warning" not in learn.stderr.read()
    assert "[40 10 {value}] {checksum:xor} F7" in gig.rig.read_text()


def test_a_knob_with_no_further_to_go_is_mapped_and_the_other_checksum_named(gig):
    with listening(gig, "learn", "dx7ii.algorithm") as learn:
        gig.keys.play(with_xor(range(4)))
        assert "from end to end" in learn.stderr.readline()
        gig.keys.play(with_xor(range(4)))
        assert learn.wait(PATIENCE) == 0
        assert "{checksum:xor}" in learn.stderr.read().partition("warning")[2]
    assert "{checksum:sum}" in gig.rig.read_text()


def test_without_the_wider_turn_nothing_is_written(gig):
    with listening(gig, "learn", "dx7ii.algorithm", "--timeout", "1.5") as learn:
        gig.keys.play(with_xor(range(12)))
        assert learn.wait(PATIENCE) == 1
        said = learn.stderr.read()
    assert "{checksum:sum}" in said
    assert "{checksum:xor}" in said
    assert gig.rig.read_text() == gig.text


def test_warnings_that_the_rig_had_before_are_not_repeated(gig):
    (gig.folder / "old.syx").write_bytes(hand.dx21_voice())
    gig.write_rig(gig.text + 'load.dx7ii = "old.syx"\n')
    assert "converted from" in fivepin(gig, "reload").err
    with listening(gig, "learn", "dx7ii.algorithm") as learn:
        gig.keys.play("B0 14 01 14 02")
        assert learn.wait(PATIENCE) == 0
        assert learn.stderr.read() == ""
