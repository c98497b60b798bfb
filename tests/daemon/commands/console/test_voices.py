"""Keeping a sound in a scene or a file, going back to the stored one, and the folder of sounds."""

from base64 import b64decode

import pytest

from daemon.failure import FailureError
from tests.daemon.commands.console.conftest import DEVICES
from tests.translators.dumps import by_hand as hand

SCENES = "[scenes.verse]\n[scenes.chorus]\n"
ONE_WAY = DEVICES.replace('port = "sim"\nwire', 'output = "sim"\nwire')


def choose(console, program, device="dx21"):
    console.set(f"{device}.program", program)
    view = console.daemon.engine.view(device)
    console.ask("voice.ask", device=device)
    console.settle(lambda: view.value("voice.name") or view.value("name"))


def kept(console, scene):
    console.edit("rig.keep", key=scene)
    return console.saved()["scenes"][scene]


def with_bank(console, data=None):
    return console.daemon.sound_folder.add_upload("bank.syx", data or hand.dx21_bank()).file


def test_a_scene_keeps_the_program_the_edits_and_the_macros_but_not_what_those_moved(console):
    choose(console.start(SCENES), 2)
    console.set("dx21.op2.level", 50)
    console.set("dx21.macro.brightness", 30)
    console.instrument().turn("lfo.speed", 61)  # on its own panel
    console.settle(lambda: console.daemon.engine.view("dx21").value("lfo.speed") == 61)
    brighter = console.instrument().value("op2.level")
    assert brighter > 50
    values = {"program": 2, "op2.level": 50, "lfo.speed": 61, "macro.brightness": 30}
    assert kept(console, "chorus") == {"set": {f"dx21.{k}": v for k, v in values.items()}}

    choose(console, 1)
    assert kept(console, "verse") == {"set": {"dx21.program": 1}}
    console.ask("scene", name="chorus")
    console.settle(lambda: console.instrument().value("op2.level") == brighter)


def test_a_macro_that_waits_for_the_same_voice_again_is_not_taken_for_edits(console):
    choose(console.start(SCENES), 2)
    console.ask("set", name="dx21.program", value=2)
    console.set("dx21.macro.brightness", -64)
    assert kept(console, "verse") == {"set": {"dx21.program": 2, "dx21.macro.brightness": -64}}


def test_what_a_scene_had_for_another_voice_goes_and_its_spelling_stays(console):
    scene = "[scenes.a]\n[scenes.b.set]\ndx21.program = 1  # brass\ndx21.macro.attack = 9\n"
    choose(console.start(scene), 2)
    kept(console, "b")
    assert console.rig.read_text().endswith("[scenes.b.set]\ndx21.program = 2  # brass\n")


def test_an_unplugged_instrument_keeps_its_part_of_the_scene(console):
    console.start('[scenes.a]\nset = { "dx21.program" = 7, "dx21.lfo.speed" = 3 }\n')
    console.daemon.connections.sim.cables["dx21"].unplug()
    assert kept(console, "a") == {"set": {"dx21.program": 7, "dx21.lfo.speed": 3}}


@pytest.mark.parametrize("devices", [DEVICES, ONE_WAY])
def test_a_voice_from_a_file_is_kept_saved_and_gone_back_to(console, devices):
    console.start(SCENES, devices)
    console.ask("sounds.play", device="dx21", file=with_bank(console), place=16)
    console.set("dx21.lfo.speed", 9)
    scene = {
        "load": {"dx21": {"file": "sounds/bank.syx", "slot": 17}},
        "set": {"dx21.lfo.speed": 9},
    }
    assert kept(console, "chorus") == scene
    console.ask("scene", name="chorus")
    console.settle()
    assert kept(console, "verse") == scene

    file = console.ask("voice.save", device="dx21", name="mine")["file"]
    voice = (console.folder / "sounds" / file).read_bytes()
    assert voice == hand.yamaha(3, voice[6:-2])
    assert (voice[6 + 54], voice[6 + 77 : 6 + 85]) == (9, b"VOICE 17")
    console.ask("voice.revert", device="dx21")
    console.settle(lambda: console.instrument().value("lfo.speed") == 0)


@pytest.mark.parametrize(
    ("profile", "name"),
    [
        ("yamaha-dx21", "op2.level"),
        ("yamaha-dx7ii", "op2.level"),
        ("yamaha-tg77", "element1.afm.op2.level"),
        ("korg-microkorg", "filter.cutoff"),
        ("yamaha-cp1", "part1.decay_time"),
    ],
)
def test_each_instrument_keeps_one_edit_and_takes_it_back(console, profile, name):
    console.start(SCENES, DEVICES.replace("yamaha-dx21", profile))
    view = console.daemon.engine.view("dx21")
    console.ask("voice.ask", device="dx21")
    console.settle(lambda: view.value(name) is not None)
    stored = view.value(name)
    console.set(f"dx21.{name}", 5)
    assert kept(console, "verse") == {"set": {f"dx21.{name}": 5}}
    console.settle(lambda: console.instrument().value(name) == 5)
    console.ask("voice.save", device="dx21", name="mine")  # for which it sends its voice again
    console.settle()
    assert kept(console, "chorus") == {"set": {f"dx21.{name}": 5}}
    console.ask("voice.revert", device="dx21")
    console.settle(lambda: console.instrument().value(name) == stored)


def test_a_voice_that_nobody_knows_is_neither_saved_nor_guessed(console):
    console.start("", ONE_WAY)
    assert "not known" in console.refusal("voice.save", device="dx21", name="x")
    assert "choose the program again" in console.refusal("voice.revert", device="dx21")


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("../../rig.toml", "rig.syx"),
        ("mine.py", "mine.syx"),
        ("Für Elise / Encore.SYX", "Für Elise - Encore.syx"),
        ('<b>"\0\n', '<b>".syx'),
        ("..", "sound.syx"),
        ("é" * 500, f"{'é' * 60}.syx"),
    ],
)
def test_an_uploads_name_is_only_a_name(console, name, file):
    console.start().daemon.sound_folder.add_upload(name, hand.dx21_voice())
    assert (console.folder / "sounds" / file).read_bytes() == hand.dx21_voice()


def test_no_file_is_replaced_and_no_link_is_followed(console):
    (sounds := console.start().folder / "sounds").mkdir()
    (sounds / "bank.syx").symlink_to(console.folder / "mine.py")
    (sounds / "rig.syx").symlink_to(console.rig)
    assert [with_bank(console), with_bank(console, hand.dx21_bank("OTHER"))] == [
        "bank 2.syx",
        "bank 3.syx",
    ]
    assert not (console.folder / "mine.py").exists()
    for file in ("rig.syx", "../rig.toml", str(console.rig)):
        assert "there is no file" in console.refusal("sounds.download", file=file)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        pytest.param(hand.dx21_bank()[:-2] + b"\x01\xf7", "checksum", id="checksum"),
        (b"print('hello')", "no SysEx"),
        (bytes.fromhex("F0 7D 01 02 F7"), "not dumps"),
        pytest.param(hand.dx21_voice() + bytes(900_000), "900,000 bytes in a row", id="padded"),
    ],
)
def test_a_damaged_upload_is_refused_with_the_cause(console, data, cause):
    with pytest.raises(FailureError, match=cause):
        with_bank(console.start(), data)
    assert not (console.folder / "sounds").exists()


def test_a_large_upload_is_saved_as_it_came(console):
    file = with_bank(console.start(), data := hand.dx7_bank() * 8)
    assert b"".join(map(b64decode, console.ask("sounds.download", file=file)["rows"])) == data


def test_voices_are_found_by_name_with_the_instruments_that_can_take_them(console):
    with_bank(console.start(), hand.dx7_bank("Flute"))
    (row,) = console.ask("sounds.list", search="FLU 32")["rows"]
    assert (row["name"], row["profiles"]) == ("Flute 32", ["yamaha-dx7ii", "yamaha-tg77"])
    assert "not the Yamaha DX21" in console.refusal(
        "sounds.play", device="dx21", file=row["file"], place=row["place"]
    )


def test_a_restore_needs_permission_and_a_copy(console):
    restore = {"device": "dx21", "file": with_bank(console.start("", ONE_WAY))}
    assert "allow_memory_writes" in console.refusal("sounds.restore", **restore)
    console.may["may_write_memory"] = True
    assert "has no input" in console.ask("sounds.restore", **restore)["no_copy"]
    assert console.daemon.engine.view("dx21").output.messages == 0
    assert console.ask("sounds.restore", **restore, without_copy=True)["copy"] is None
    assert console.daemon.engine.view("dx21").output.messages == 1
    console.may["may_edit"] = False
    assert "allow_editing" in console.refusal("sounds.restore", **restore)


def test_targets_are_macros_first_and_never_what_the_caller_may_not_set(console):
    def found(words):
        return [row["name"] for row in console.ask("rig.targets", search=words)["rows"]]

    console.start(SCENES)
    assert found("")[0] == "dx21.macro.brightness"
    assert found("attack")[:2] == ["dx21.macro.attack", "dx21.op1.eg.attack_rate"]
    assert found("dx21.lfo.speed") == found("dx21 lfo spe") == ["dx21.lfo.speed"]
    assert found("chorus")[-1] == "scene.chorus"
    assert "dx21.panel.store" not in found("store")
