"""What keeps a gig safe on the Stage page, and the Rig page's forms, in Chromium."""

import socket
import time
import tomllib

import pytest

from tests.daemon.fronts.web.client import console_url
from tests.harness.live import wait_for
from tests.system.console import phones
from tests.translators.dumps import by_hand as hand

DEVICES = """
[devices.keys]
port = "sim"
[devices.dx21]
profile = "yamaha-dx21"
port = "sim"
[[routes]]
from = "keys"
to = "dx21"
"""
SONGS = "".join(f"[scenes.Song{number}]\n" for number in range(1, 26))
WEB = "\n[web]\nport = 0\nallow_editing = true\n"
BOX = "(selector) => document.querySelector(selector).getBoundingClientRect().toJSON()"


@pytest.fixture
def phone():
    with phones.chromium() as phone:
        yield phone


def visit(phone, live, rig, page=""):
    live.start(rig)
    phone.open(console_url(live) + page)


def saved(live):
    return tomllib.loads(live.rig.read_text())


def test_each_page_has_an_address_and_back_returns(live, phone):
    visit(phone, live, DEVICES + WEB, "#/sound")
    phone.see("Back to stored")
    phone.tap("Rig")
    phone.find("Add a device")
    phone.page.reload()
    phone.find("Add a device")
    phone.page.go_back()
    phone.see("Back to stored")


def test_the_rig_page_is_not_offered_without_editing(live, phone):
    visit(phone, live, DEVICES + WEB.replace("true", "false"), "#/rig")
    phone.see("Add them to the rig file")
    phone.tap("Sound")
    phone.see("Back to stored")
    assert not {"Keep", "Rig", "Save"} & set(phone.text().split())


def test_an_empty_rig_says_where_to_begin(live, phone):
    visit(phone, live, "version = 1" + WEB)
    phone.see("The rig is empty. Plug your own in. Open Rig, and tap Add a device.")


def test_the_page_says_so_where_the_screen_cannot_be_kept_awake(live):
    live.start(DEVICES + SONGS + WEB + 'token = "open sesame"')
    url, name = console_url(live), f"{socket.gethostname()}.example"
    with phones.chromium(f"--host-resolver-rules=MAP {name} 127.0.0.1") as phone:
        phone.open(f"{url.replace('127.0.0.1', name)}#token=open%20sesame")
        phone.see("will let the screen sleep")
        assert phone.run(BOX, "#may-sleep")["bottom"] <= phones.HEIGHT
        phone.page.screenshot(path=live.folder / "asleep.png")
        phone.page.context.grant_permissions(["screen-wake-lock"])
        phone.open(f"{url}#token=open%20sesame")
        phone.see("1 of 25")
        time.sleep(0.3)
        assert "will let the screen sleep" not in phone.text()


def test_the_song_and_the_tabs_stay_in_view_and_next_does_not_move(live, phone):
    cable = live.cable("pad")
    visit(phone, live, f'{DEVICES}[devices.pad]\nport = "{cable.port}"\n{SONGS}{WEB}')
    phone.see("1 of 25")
    before = [phone.run(BOX, each) for each in ("#next", "#tabs")]
    cable.unplug()
    phone.see("pad is absent")
    phone.run("() => scrollTo(0, 9999)")
    assert phone.run("() => scrollY") > 300
    assert [phone.run(BOX, each) for each in ("#next", "#tabs")] == before
    phone.tap("Next", "Next", "Previous")
    phone.see("2 of 25")


@pytest.mark.parametrize("size", [(1024, 768), (768, 1024), (740, 360)], ids=str)
def test_a_wide_screen_has_the_list_beside_the_song(live, phone, size):
    phone.page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    visit(phone, live, DEVICES + SONGS + "about = 'Capo 2'\nset.dx21.program = 3" + WEB)
    phone.tap("Song25")
    phone.see("Capo 2")
    phone.run("() => scrollTo(0, 0)")
    assert phone.run(BOX, "#next")["right"] < phone.run(BOX, "#scenes")["left"]
    for part in ("#next", "#scenes [aria-pressed=true]"):
        assert phone.run(BOX, part)["bottom"] <= size[1]
    phone.page.screenshot(path=live.folder / "wide.png")


def test_a_tap_on_a_message_does_not_reach_the_button_beneath_it(live, phone):
    visit(phone, live, DEVICES + SONGS + WEB)
    phone.see("1 of 25")
    phone.tap("Panic")
    phone.see("All notes are off.")
    box = phone.run(BOX, "#notice")
    spot = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    beneath = "(x, y) => document.elementsFromPoint(x, y).some((each) => each.type === 'button')"
    assert phone.run(beneath, *spot)
    phone.page.touchscreen.tap(*spot)
    phone.page.touchscreen.tap(*spot)
    wait_for(lambda: "All notes are off." not in phone.text())
    assert live.status()["scene"] == "song1"


def test_the_last_song_is_dragged_to_the_top_with_one_finger(live, phone):
    visit(phone, live, DEVICES + SONGS + WEB, "#/rig")
    phone.tap("Make a set list")
    phone.type("Name", "Friday")
    box = phone.find("Move song 25, Song25").bounding_box()
    screen = phone.page.context.new_cdp_session(phone.page)

    def finger(kind, *heights):
        points = [{"x": box["x"] + 20, "y": y} for y in heights]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    finger("touchStart", box["y"] + 20)
    for height in (300, 200, 100):
        finger("touchMove", height)
    wait_for(lambda: phone.run("() => scrollY") == 0, "the page to follow the finger")
    finger("touchEnd")
    phone.find("Move song 1, Song25")
    phone.save()
    assert saved(live)["set_lists"]["Friday"][:2] == ["Song25", "Song1"]
    phone.tap("Copy Friday")
    phone.save()
    phone.tap("Stage")
    phone.choose("Set list", "Friday 2")
    wait_for(lambda: live.status()["set_list"]["name"] == "friday 2")


def test_every_key_that_a_browser_may_set_has_a_control(live, phone):
    maps = '[[maps]]\nfrom = "keys.cc.1"\nto = ["dx21.feedback", "dx21.lfo.speed"]\n'
    visit(phone, live, DEVICES + maps + WEB, "#/rig")
    phone.tap("Change keys → dx21…", "More")
    for label, text in (("Chord", "0, 7"), ("Channels", "1..4, 9"), ("Velocity range", "20, 100")):
        phone.type(label, text)
    phone.tap("Chase")
    phone.look(live.folder / "route.png")
    phone.save()
    phone.tap("Change dx21,…", "More")
    phone.choose("Sustain", "notes")
    phone.type("Idle after s", "2.5")
    phone.save()
    phone.tap("Change dx21.feedback…", "More")
    phone.type("When", "dx21.algorithm = 1 | 2")
    phone.tap("More", "Only for dx21.feedback")
    phone.choose("Curve", "s-curve")
    phone.tap("Only for dx21.feedback", "Only for dx21.lfo.speed")
    phone.type("Points", "0 = 10, 127 = 50")
    phone.save()
    phone.tap("Add a clock", "dx21")
    phone.save()
    rig = saved(live)
    assert rig["routes"][0] == {
        "from": "keys", "to": "dx21", "chord": [0, 7], "channels": ["1..4", 9],
        "velocity_range": [20, 100], "chase": False,
    }  # fmt: skip
    assert (rig["devices"]["dx21"]["sustain"], rig["devices"]["dx21"]["idle_after_s"]) == (
        "notes", 2.5
    )  # fmt: skip
    assert rig["maps"][0] == {
        "from": "keys.cc.1", "when": {"dx21.algorithm": [1, 2]},
        "to": [
            {"to": "dx21.feedback", "curve": "s-curve"},
            {"to": "dx21.lfo.speed", "points": [[0, 10], [127, 50]]},
        ],
    }  # fmt: skip
    assert rig["clock"] == {"to": "dx21"}


def test_a_song_gets_a_tempo_a_value_and_a_voice_and_is_copied(live, phone):
    (live.folder / "sounds").mkdir()
    (live.folder / "sounds/bank.syx").write_bytes(hand.dx21_bank())
    visit(phone, live, f'{DEVICES}[clock]\nto = "dx21"\n[scenes.Ballad]\n{WEB}', "#/rig")
    phone.tap("Change Ballad…")
    phone.type("Tempo", "92")
    phone.type("Add a value or a voice", "voice 17")
    phone.tap("VOICE 17 on dx21")
    phone.find("Load VOICE 17 into dx21")
    phone.type("Add a value or a voice", "lfo wave")
    phone.tap("dx21.lfo.wave")
    phone.choose("dx21.lfo.wave", "square")
    phone.look(live.folder / "song.png")
    phone.save()
    phone.see("Takes back changing the scene Ballad.")
    wait_for(lambda: live.ask("get", name="dx21.voice.name")["data"]["value"] == "VOICE 17")
    phone.tap("Change Ballad…", "Copy")
    phone.save()
    wanted = {
        "set": {"clock.bpm": 92, "dx21.lfo.wave": "square"},
        "load": {"dx21": {"file": "sounds/bank.syx", "slot": 17}},
    }
    assert saved(live)["scenes"] == {"Ballad": wanted, "Ballad 2": wanted}
    phone.look(live.folder / "rig.png")
    phone.tap("Sound", "LFO", "Speed up", "Keep in Ballad 2")
    phone.see("LFO speed")
    phone.look(live.folder / "keep.png")
    phone.save("Keep")
    assert "dx21.lfo.speed" in saved(live)["scenes"]["Ballad 2"]["set"]


def test_a_sound_that_is_picked_replaces_whatever_would_overrule_it(live, phone):
    voices = (hand.tg77(b"8101VC", 466, {32: 3, 33: b"Concert   "}, number=n) for n in range(4))
    (live.folder / "tg77.syx").write_bytes(b"".join(voices))
    (live.folder / "dx21.syx").write_bytes(hand.dx21_bank())
    rig = DEVICES + '[devices.cp1]\nprofile = "yamaha-cp1"\nport = "sim"\n'
    rig += '[devices.tg77]\nprofile = "yamaha-tg77"\nport = "sim"\nvoices = "tg77.syx"\n'
    rig += '[scenes.Ballad]\nset = { "cp1.bank" = "pre_b", "cp1.program" = 3 }\n'
    visit(phone, live, rig + 'load.dx21 = { file = "dx21.syx", slot = 2 }\n' + WEB, "#/rig")
    phone.tap("Change Ballad…")
    for field, words in (
        ("cp1 preset", "CF Grand"),
        ("tg77 program", "A03"),
        ("dx21 program", "A07"),
    ):
        phone.choose(field, words)
    phone.save()
    scene = saved(live)["scenes"]["Ballad"]
    assert not scene.get("load")
    assert scene["set"] == {
        "cp1.preset": "CF Grand", "tg77.bank": "voice_internal", "tg77.program": 3,
        "dx21.program": 7,
    }  # fmt: skip


def test_a_crowded_song_is_wholly_in_view_on_a_small_phone(live, phone):
    names = [f"synth{number}" for number in range(6)]
    rig = "".join(f'[devices.{name}]\nprofile = "yamaha-dx21"\nport = "sim"\n' for name in names)
    rig += f'[devices.floor]\nport = "serial:{live.folder}/nothing"\n'
    rig += "[scenes.Supercalifragilisticexpialidocious]\n"
    rig += 'about = "First verse on the piano alone; second verse with the strings"\n'
    rig += "".join(f"set.{name}.program = 2\n" for name in names)
    phone.page.set_viewport_size({"width": 360, "height": 640})
    visit(phone, live, rig + WEB)
    for words in ("floor is absent", "synth5 A02 Bells"):
        phone.see(words)
    assert phone.run(BOX, "#song-sounds")["bottom"] <= phone.run(BOX, "#song")["bottom"] + 1
    assert phone.run(BOX, "#song-title")["height"] >= 56
    phone.page.screenshot(path=live.folder / "crowded.png")
    for page in ("Stage", "Sound", "Rig"):
        phone.tap(page)
        phone.see("Supercali")
        phone.look(live.folder / f"{page}.png")
