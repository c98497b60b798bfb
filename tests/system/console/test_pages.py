"""The Rig, Sound and Library pages in real browsers. Pictures are left in the test's folder."""

import time
import tomllib

import pytest

from tests.daemon.fronts.web.client import console_url
from tests.harness.live import ROOT, wait_for
from tests.system.console import journey
from tests.system.console.jack_cable import JackCable
from tests.translators.dumps import by_hand as hand
from tests.translators.instrument.test_recognition import with_xor

WEB = '\n[web]\nport = 0\ntoken = "öpen sesame"\nallow_editing = true\n'
STUDIO = """
[devices.keys]
port = "sim"
[devices.dx21]
profile = "yamaha-dx21"
port = "sim"
[devices.dx7ii]
profile = "yamaha-dx7ii"
port = "sim"
[[routes]]  # mine
from = "keys"
to = "dx21"
chord = [0, 7]
"""
only_chromium = pytest.mark.parametrize("phone", ["chromium"], indirect=True)


def visit(phone, live, rig):
    live.start(rig)
    phone.open(f"{console_url(live)}#token=%C3%B6pen%20sesame")


def value(live, name):
    return live.ask("get", name=name)["data"]["value"]


def saved(live):
    return tomllib.loads(live.rig.read_text())


@pytest.mark.timeout(300)
@pytest.mark.parametrize("start", ["empty", "installed"])
def test_a_first_rig_is_made_with_no_terminal(start, jack_server, live, phone):
    installed = (ROOT / "systemd/rig.toml").read_text()
    rig = installed if start == "installed" else "# My rig\n\nversion = 1\n"
    live.env["JACK_DEFAULT_SERVER"] = jack_server.name
    keys, synth = JackCable("Piano"), JackCable("Module")
    try:
        visit(phone, live, rig + WEB)
        journey.make_a_rig(phone, keys, synth, (keys.input, synth.output, synth.input), live.folder)
    finally:
        live.stop()
        keys.unplug()
        synth.unplug()
    journey.check_the_file(live.rig.read_text())
    assert live.rig.read_text().startswith(rig.partition("\n\n")[0])
    assert "Traceback" not in live.log()


def test_a_voice_is_shaped_pictured_saved_and_taken_back(live, phone):
    visit(phone, live, STUDIO + WEB)
    phone.tap("Sound")
    phone.see("Brass")
    algorithm = "() => document.querySelector('.algorithm')?.getAttribute('aria-label') ?? ''"
    wait_for(lambda: phone.run(algorithm).startswith("Algorithm 3; carriers 1;"))
    phone.look(live.folder / "sound.png")
    live.ask("set", name="dx21.algorithm", value=5)
    wait_for(lambda: phone.run(algorithm).startswith("Algorithm 5; carriers 1, 3;"))

    phone.tap("OP2", "Level up")
    outline = "() => document.querySelector('.envelope')?.getAttribute('aria-label') ?? ''"
    wait_for(lambda: "through 0, 100, 80, 80, 0 percent" in phone.run(outline))
    live.ask("set", name="dx21.op2.eg.decay1_level", value=3)
    wait_for(lambda: "through 0, 100, 20, 20, 0 percent" in phone.run(outline))
    wait_for(lambda: value(live, "dx21.op2.level") == 79)
    phone.look(live.folder / "operator.png")
    phone.type("Find a parameter", "lfo spe")
    phone.tap("LFO speed up", "Save as a file")
    phone.type("File name", journey.ENCORE)
    phone.save()
    voice = (live.folder / "sounds/Für Elise - Encore.syx").read_bytes()[6:]
    assert (voice[23], voice[52], voice[77:82]) == (79, 4, b"Brass")

    phone.tap("Back to stored")
    wait_for(lambda: (value(live, "dx21.op2.level"), value(live, "dx21.algorithm")) == (78, 3))


def test_a_bank_is_uploaded_heard_on_another_instrument_and_restored(live, phone):
    visit(phone, live, f"{STUDIO}{WEB}allow_memory_writes = true")
    (bank := live.folder / '<b>"Für".syx').write_bytes(hand.dx21_bank("<i>"))
    (damaged := live.folder / "cut.syx").write_bytes(hand.dx21_bank()[:2000])
    phone.tap("Library")
    phone.upload(damaged)
    phone.see("cut off after 2,000 of 4,104 bytes")
    phone.upload(bank)
    phone.see("Saved as <b>")
    (name,) = (file.name for file in (live.folder / "sounds").iterdir())
    phone.choose("Instrument", "dx7ii")
    phone.type("Find a voice", "i> 17")
    phone.tap("<i> 17")
    wait_for(lambda: value(live, "dx7ii.voice.name") == "<i> 17")
    phone.see("is on dx7ii, converted from the Yamaha DX21")

    phone.choose("Instrument", "dx21")
    phone.type("Find a voice", " ")
    phone.tap(name)
    phone.find("<i> 32")
    phone.look(live.folder / "sounds.png")
    phone.tap("Restore")
    phone.see("overwrites voices 1 to 32")
    phone.look(live.folder / "restore.png")
    phone.save("Overwrite")
    phone.see("reads back the same")
    (copy,) = (live.folder / "sounds").glob("dx21 before restore*")
    assert b"Brass" in copy.read_bytes()


@only_chromium
def test_with_editing_off_a_backup_is_downloaded_and_nothing_is_written(live, phone):
    visit(phone, live, STUDIO + WEB.replace("true", "false"))
    phone.tap("Library")
    assert not {"Rig", "Upload"} & set(phone.text().split())
    with phone.page.expect_download() as download:
        phone.tap("Back up")
        wait_for(lambda: phone.run("() => document.querySelector('progress')?.position > 0"))
    data = download.value.path().read_bytes()
    assert data == hand.yamaha(4, data[6:-2])
    assert b"Bells" in data
    assert not (live.folder / "sounds").exists()


@only_chromium
def test_a_change_by_hand_is_not_overwritten_and_the_page_says_so(live, phone):
    visit(phone, live, STUDIO + WEB)
    phone.tap("Rig", "Change keys → dx21…")
    phone.type("Transpose, in semitones", "12")
    live.write_rig(by_hand := live.rig.read_text().replace("[0, 7]", "[0, 5]"))
    phone.tap("Save")
    phone.see("was changed meanwhile")
    assert live.rig.read_text() == by_hand

    phone.tap("Cancel", "Change keys → dx21…")
    phone.type("Transpose, in semitones", "up")
    phone.tap("Save")
    phone.see('Transpose = "up": it should be a whole number')
    phone.type("Transpose, in semitones", "12")
    phone.save()
    assert live.rig.read_text() == by_hand.replace("5]\n", "5]\ntranspose = 12\n")
    phone.tap("Undo")
    wait_for(lambda: live.rig.read_text() == by_hand)


@only_chromium
def test_a_route_is_drawn_with_a_finger(live, phone):
    visit(phone, live, STUDIO + WEB)
    phone.tap("Rig")
    ends = [phone.find(name) for name in ("From dx21", "To dx7ii")]
    start, end = ({"x": b["x"] + 20, "y": b["y"] + 20} for b in (e.bounding_box() for e in ends))
    screen = phone.page.context.new_cdp_session(phone.page)
    for kind, points in (("touchStart", [start]), ("touchMove", [end]), ("touchEnd", [])):
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        time.sleep(0.3)  # or it is a fling, and the next tap only stops that
    phone.save()
    assert saved(live)["routes"][-1] == {"from": "dx21", "to": "dx7ii"}


@only_chromium
def test_each_page_works_by_keyboard(live, phone):
    keyboard = phone.page.keyboard

    def press(name, key="Enter"):
        wanted = phone.find(name)
        for _ in range(80):
            if phone.run("(control) => control === document.activeElement", wanted):
                return keyboard.press(key)
            keyboard.press("Tab")
        raise AssertionError(f"Tab never reaches {name}")

    (live.folder / "sounds").mkdir()
    (live.folder / "sounds/bank.syx").write_bytes(hand.dx21_bank())
    visit(phone, live, STUDIO + WEB)
    for name in ("Rig", "From keys", "To dx7ii"):
        press(name)
    press("Keys", "0")
    keyboard.press("Enter")
    wait_for(lambda: {"from": "keys", "to": "dx7ii", "notes": "0"} in saved(live)["routes"])
    press("Add a scene")
    keyboard.press("Escape")
    assert phone.run("() => document.activeElement.textContent") == "Add a scene"
    press("Sound")
    phone.see("Brass")
    press("Brightness", "End")
    wait_for(lambda: value(live, "dx21.macro.brightness") == 63)
    for name in ("Library", "bank.syx", "VOICE 2"):
        press(name)
    wait_for(lambda: value(live, "dx21.voice.name") == "VOICE 2")


@only_chromium
def test_a_new_scene_comes_into_view_and_undo_stays_in_reach(live, phone):
    scenes = "".join(f"[scenes.song{number}]\n" for number in range(12))
    is_on_top = """(control) => {
      const { x, y, width, height } = control.getBoundingClientRect();
      return control.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    }"""
    visit(phone, live, STUDIO + scenes + WEB)
    phone.tap("Rig", "Add a scene")
    phone.type("Name", "Encore")
    phone.save()
    phone.see("It is added to the rig.")
    assert phone.run("() => document.activeElement.ariaLabel").startswith("Change Encore")
    for control in ("document.activeElement", "document.getElementById('undo')"):
        assert phone.run(f"() => ({is_on_top})({control})"), control
    phone.page.screenshot(path=live.folder / "scenes.png")


@only_chromium
def test_a_knob_whose_checksum_is_in_doubt_is_turned_again(live, phone):
    cable = live.cable("box")
    visit(phone, live, f'{STUDIO}[devices.box]\nport = "{cable.port}"\n{WEB}')
    phone.tap("Rig", "Add a map")
    phone.see("Turn the knob now.")
    cable.play(with_xor(range(12)))
    phone.see("Turn it again, from end to end.")
    cable.play(with_xor(range(12, 20)))
    wait_for(lambda: phone.value("Knob").endswith("[40 10 {value}] {checksum:xor} F7"))
    phone.tap("dx21.macro.attack")
    phone.save()
    assert saved(live)["maps"][0]["from"].startswith("box.sysex:F0")


@only_chromium
def test_a_file_plays_on_the_chosen_instrument_and_its_conversion_is_only_a_remark(live, phone):
    (live.folder / "sounds").mkdir()
    (live.folder / "sounds/bank.syx").write_bytes(hand.dx21_bank())
    visit(phone, live, STUDIO + WEB)
    phone.tap("Library")
    phone.tap("bank.syx")
    phone.choose("Instrument", "dx7ii")
    phone.tap("VOICE 2")
    phone.see("VOICE 2 is on dx7ii")
    phone.tap("Rig")
    for name in ("verse", "chorus"):
        phone.tap("Add a scene")
        phone.type("Name", name)
        phone.save()
    assert "converted" not in phone.text()
    phone.tap("1 remark on this rig")
    phone.see("converted")
    phone.look(live.folder / "remarks.png")
