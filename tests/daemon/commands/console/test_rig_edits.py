import asyncio

import pytest

from daemon.commands.console import rig_file
from daemon.service import Daemon
from tests.translators.dumps import by_hand as hand

ROUTE = {"from": "keys", "to": "dx21"}
RULES = """
[[routes]]
from = "keys"
to = "dx21"
[scenes.verse]
set = { "dx21.program" = 1 }
[scenes.chorus]
set = { "dx21.program" = 2 }
[web]
port = 0
token = "a secret token"
"""
RAW = "dx21.sysex:F0 43 10 12 {value} 00 F7"
STORE = "dx21.panel.store"


@pytest.fixture
def rig(console):
    console.start(RULES)
    console.daemon.fronts.follow_settings = lambda settings: None
    return console


def test_without_allow_editing_nothing_is_read_or_written(rig):
    revision, rig.may["may_edit"] = rig.ask("rig.read")["revision"], False
    for op, arguments in {
        "rig.save": {"section": "routes", "keys": ROUTE},
        "rig.remove": {"section": "routes", "key": 0},
        "rig.move": {"key": "verse", "by": 1},
        "rig.keep": {"key": "verse"},
        "rig.undo": {},
    }.items():
        assert "allow_editing" in rig.attempt(op, revision=revision, **arguments)[0]["error"]
    for op in ("rig.read", "rig.ports"):
        assert "allow_editing" in rig.attempt(op)[0]["error"]
    assert "allow_editing" in rig.refusal("voice.save", device="dx21", name="x")
    assert [each.name for each in rig.folder.iterdir()] == ["rig.toml"]


def test_a_browser_is_told_no_secret(rig):
    assert "secret" not in str(rig.ask("rig.read"))


@pytest.mark.parametrize(
    ("section", "keys", "cause"),
    [
        ("routes", ROUTE | {"function": "x.py:f"}, "only in the rig file"),
        ("routes", ROUTE | {" Function": "x.py:f"}, "only in the rig file"),
        ("routes", ROUTE | {"types": ["notes", " SysEx"]}, "allow_raw"),
        ("routes", ROUTE | {"to": "dx12"}, 'Did you mean "dx21"'),
        ("routes", ROUTE | {"name": 'x"\nfunction = "x.py:f'}, "cannot be printed"),
        ("web", {"allow_raw": True}, "section cannot be"),
        ("devices", {"port": "SERIAL: /nowhere/tty"}, "not among the serial ports"),
        ("devices", {"port": "sim", "profile": "sounds/x.syx"}, "can choose only"),
        ("devices", {"port": "sim", "voices": "../bank.syx"}, "outside the rig's folder"),
        ("scenes", {"load": {"dx21": "sounds/../../bank.syx"}}, "outside the rig's folder"),
        ("scenes", {"load": {"dx21": {" FILE": "way out/x.syx"}}}, "outside the rig's folder"),
        ("scenes", {"load": {"dx21": "a\0.syx"}}, "cannot be printed"),
        ("devices", {"port": "sim", "voices": "\0"}, "cannot be printed"),
        ("scenes", {"set": {STORE: "on"}}, "allow_memory_writes"),
        ("scenes", {"set": {"dx21": {"cc.96": 1}}}, "allow_memory_writes"),
        ("maps", {"from": "keys.cc.1", "to": [{"to": RAW}]}, "allow_raw"),
        ("maps", {"from": "keys.cc.1", "to": STORE}, "allow_memory_writes"),
        ("maps", {"from": RAW, "to": "keys.cc.1", "feedback": True}, "allow_raw"),
        ("maps", {"from": "keys.cc.1", "to": "MQTT:door/open"}, "on the network"),
    ],
)
def test_what_a_browser_may_not_write_is_refused_with_the_cause(rig, section, keys, cause):
    (rig.folder / "way out").symlink_to(rig.folder.parent)
    assert cause in rig.refusal("rig.save", section=section, name="new", keys=keys)


def test_the_rigs_permissions_open_those_targets(rig):
    rig.may |= {"may_send_raw": True, "may_write_memory": True}
    rig.edit("rig.save", section="maps", keys={"from": "keys.cc.1", "to": [RAW, STORE]})
    assert len(rig.daemon.engine.rig.maps) == 2


def test_what_was_written_by_hand_stays_but_cannot_be_aimed_anew(console):
    (console.folder / "mine.py").write_text("def f(message): return message")
    route = '[[routes]]\nfrom = "keys"\nto = "dx21"\nfunction = "mine.py:f"\n'
    console.start(f'{route}[[maps]]\nfrom = "keys.cc.1"\nto = "{RAW}"\n')
    console.edit("rig.save", section="routes", key=0, keys={"notes": "C3..C4"})
    assert console.saved()["routes"] == [ROUTE | {"function": "mine.py:f", "notes": "C3..C4"}]
    assert "allow_raw" in console.refusal("rig.save", section="maps", key=0, keys={"range": [1, 2]})


def test_the_second_of_two_phones_overwrites_nothing(rig):
    revision = rig.ask("rig.read")["revision"]
    rig.ask("rig.remove", revision=revision, section="scenes", key="chorus")
    assert "changed meanwhile" in rig.refusal("rig.move", revision=revision, key="verse", by=1)
    assert "changed meanwhile" in rig.refusal("rig.undo", revision=revision)


def test_a_change_by_hand_during_the_check_is_not_overwritten(rig, monkeypatch):
    by_hand, load_rig = rig.rig.read_text() + "# mine\n", rig_file.load_rig
    monkeypatch.setattr(
        rig_file, "load_rig", lambda *a: rig.rig.write_text(by_hand) and load_rig(*a)
    )
    revision = rig.ask("rig.read")["revision"]
    result, _ = rig.attempt("rig.remove", revision=revision, section="routes", key=0)
    assert "changed meanwhile" in result["error"]
    assert rig.rig.read_text() == by_hand


def test_undo_gives_back_every_byte_and_stops_at_a_change_by_hand(rig):
    rig.edit("rig.move", key="verse", by=1)
    rig.rig.write_bytes(by_hand := rig.rig.read_bytes() + b"# mine\n")
    rig.edit("rig.remove", section="devices", key="dx21")
    rig.edit("rig.save", section="devices", key="keys", name="piano")
    assert list(rig.daemon.engine.rig.devices) == ["piano"]
    rig.edit("rig.undo")
    rig.edit("rig.undo")
    assert rig.rig.read_bytes() == by_hand
    assert "nothing to undo" in rig.refusal("rig.undo")


def test_the_file_keeps_its_mode_and_its_link(rig):
    real = rig.rig.rename(rig.folder / "real.toml")
    real.chmod(0o660)
    rig.rig.symlink_to(real)
    rig.edit("rig.remove", section="routes", key=0)
    assert "routes" not in real.read_text()
    assert (rig.rig.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o660)


def test_renaming_the_scene_that_is_on_disturbs_neither_its_sound_nor_a_note(rig):
    rig.ask("scene", name="chorus")
    rig.set("dx21.lfo.speed", 77)
    rig.instrument("keys").send(bytes.fromhex("90 3C 64"))
    rig.settle(lambda: rig.instrument().keys and rig.instrument().value("lfo.speed") == 77)
    sent = rig.daemon.engine.view("dx21").output.messages
    rig.edit("rig.save", section="scenes", key="chorus", name="Für Elise")
    assert rig.daemon.engine.scene == "für elise"
    rig.edit("rig.undo")
    rig.settle()
    assert rig.daemon.engine.scene == "chorus"
    assert rig.daemon.engine.view("dx21").output.messages == sent
    assert "already" in rig.refusal("rig.save", section="scenes", key="chorus", name="VERSE")


def test_a_routes_transpose_is_a_target_is_kept_and_follows_its_name(rig):
    rig.edit("rig.save", section="routes", key=0, keys={"name": "Left hand"})
    (row,) = rig.ask("rig.targets", search="left transp")["rows"]
    rig.edit("rig.save", section="maps", keys={"from": "keys.cc.1", "to": row["name"]})
    rig.set(row["name"], -12)
    rig.edit("rig.keep", key="chorus")
    rig.edit("rig.save", section="routes", key=0, keys={"name": "Bass"})
    assert rig.saved()["maps"][0]["to"] == "route.bass.transpose"
    assert rig.saved()["scenes"]["chorus"]["set"]["route.bass.transpose"] == -12
    rig.edit("rig.remove", section="routes", key=0)
    assert "route" not in rig.rig.read_text()


def test_a_scene_may_load_a_voice_from_the_rigs_folder(rig):
    (rig.folder / "solo.syx").write_bytes(hand.dx21_voice())
    rig.edit("rig.save", section="scenes", key="verse", keys={"load": {"dx21": "solo.syx"}})
    assert rig.daemon.engine.rig.scenes["verse"].voices


def test_a_change_by_hand_that_is_not_playing_yet_is_pointed_out(live):
    rig = '[devices.keys]\nport = "sim"\n[scenes."Für Elise"]\n'
    daemon = asyncio.run(_daemon_of(live, rig))
    assert daemon.engine.rig.scenes["für elise"].title == "Für Elise"
    _, before = asyncio.run(daemon.rig_file.read())
    live.write_rig(f"{rig}[scenes.hand]\n")
    _, after = asyncio.run(daemon.rig_file.read())
    assert [daemon.rig_file.is_playing(each) for each in (before, after)] == [True, False]


async def _daemon_of(live, rig):
    live.write_rig(rig)
    return await Daemon.from_file(live.rig)


@pytest.mark.parametrize(
    ("table", "mention"),
    [
        ({"section": "devices", "key": "keys", "name": "new"}, "new.cc.50"),
        ({"section": "devices", "key": "dx21", "name": "new"}, "new.sysex:F0 7D {value} F7"),
        ({"section": "scenes", "key": "verse", "name": "new"}, "scene.new"),
        ({"section": "routes", "key": 0, "keys": {"name": "new"}}, "route.new.on"),
    ],
)
def test_a_rule_that_only_a_hand_may_write_follows_a_new_name(console, table, mention):
    console.start(
        '[[routes]]\nname = "lead"\nfrom = "keys"\nto = "dx21"\ntypes = "sysex"\n'
        '[[maps]]\nfrom = "keys.cc.50"\nto = ["mqtt:lamp", "dx21.sysex:F0 7D {value} F7"]\n'
        '[[maps]]\nfrom = "mqtt:door"\nto = ["scene.verse", "route.lead.on"]\n[scenes.verse]\n'
    )
    moved = {"section": "routes", "key": 0, "keys": {"name": "new", "to": "keys"}}
    assert "allow_raw" in console.refusal("rig.save", **moved)
    console.edit("rig.save", **table)
    assert f'"{mention}"' in console.rig.read_text()
