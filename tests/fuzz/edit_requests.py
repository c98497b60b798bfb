"""What a console might ask of a rig, and one rig in each of the ways that TOML can be written."""

LAYOUTS = [
    """\
# Für die Bühne
version = 1
[devices.keys]  # on the left
port = "sim"
[[routes]]
name = "Lead"
from = "keys"
to = ["synth", "pad"]
scenes = ["verse", "chorus"]

# The old one
[devices.synth]
profile = "yamaha-dx21"
port = 'sim'
[scenes.verse]
trigger = "keys.program.1"
[scenes.verse.set]
synth.program = 3
route.lead.transpose = 12
# The loud part
[scenes.chorus]
set = { "synth.program" = 2, clock.bpm = 90 }
[devices.pad]
port = "sim"
[[maps]]
from = "keys.cc.20"
to = [
  { to = "synth.lfo.speed", range = [0, 50] },  # slowly
  "pad.cc.7",
]
when = { keys.cc.64 = "64..127" }
[[maps]]
from = "keys.cc.21"
to = "scene.next"
[clock]
to = ["synth", "pad"]
""",
    """\
version = 1
routes = [{ from = "keys", to = "synth", name = "lead" }, { from = "pad", to = "synth" }]
maps = [
  { from = "keys.cc.20", to = "route.lead.on" },  # a switch
  { from = "keys.cc.21", to = "scene.verse", scenes = "chorus" }
]
scenes = { verse = { set = { synth.program = 1 } }, chorus = {} }
# Three of them
[devices]
keys = { port = "sim" }
synth = { port = "sim", profile = "yamaha-dx21" }
"pad" = {port="sim"}
""",
    """\
Version = 1
Devices.Keys.Port = "sim"
Devices . 'Synth' . port = '''sim'''
# Scenes come first
scenes.Verse.set."Synth.cc.7" = 100
scenes."Last chorus".trigger = ["Keys.cc.80", "synth.cc.80"]
scenes.Verse.trigger = "keys.cc.81"
clock.to = "Synth"
  [[ Routes ]]
  From = "KEYS"
  To = "Synth"
  Scenes = "Last chorus"
  [[maps]]
  from = "keys.cc.1"
  [[maps.to]]
  to = "synth.cc.2"
  [[maps.to]]
  to = "keys.cc.3"
  [maps.when]
  "synth.cc.4" = 0
""",
]

NAMES = [
    "fresh", "fresh", "fresh", "Keys", "verse", "next", "clock", "route", "scene", "Two words",
    "a.b", "1", "Flöte", "İ", "ß", "鍵盤", "🎹", 'a"b', "a\\b", "#", "]", "a\nb", "x" * 80,
]  # fmt: skip
ODD = [None, None, 0, -1, 1.5, 1e300, 10**30, True, "", "x", "\0", [], [None], [[]], {}, {"": {}}]


def any_request(rows, chance):
    section = chance.choice(["devices", "routes", "maps", "scenes"])
    there = [row["key"] for row in rows if row["section"] == section]
    key = chance.choice(there if there and chance.random() < 0.97 else [0, 99, "", "x"])
    sound = _sound_keys(rows, chance)[section]
    keys = {
        each: sound[each] if chance.random() < 0.75 else chance.choice(ODD)
        for each in chance.sample(list(sound), chance.randint(1, 2))
    }
    needed = {each: sound[each] for each in ("port", "from", "to") if each in sound}
    name, scene = chance.choice(NAMES), _any(rows, "scenes", chance)
    return chance.choice(
        [
            ("rig.save", {"section": section, "key": key, "keys": keys}),
            ("rig.save", {"section": section, "key": key, "keys": keys, "name": name}),
            ("rig.save", {"section": section, "key": key, "keys": {}, "name": name}),
            ("rig.save", {"section": section, "keys": needed | keys, "name": name}),
            ("rig.remove", {"section": section, "key": key}),
            ("rig.remove", {"section": section, "key": key}),
            ("rig.move", {"key": scene, "by": chance.choice([-1, 1])}),
            ("rig.keep", chance.choice([{"key": scene}, {"name": name}])),
        ]
    )


def _any(rows, section, chance):
    return chance.choice([row["key"] for row in rows if row["section"] == section] or ["x"])


def _sound_keys(rows, chance):
    one, other, scene = (_any(rows, each, chance) for each in ("devices", "devices", "scenes"))
    knob = f"{one}.cc.{chance.randrange(20, 24)}"
    rule = {"name": chance.choice(NAMES), "scenes": chance.choice([scene, [scene]])}
    targets = [f"{other}.cc.7", f"scene.{scene}", [f"{other}.bend", {"to": f"{one}.cc.9"}]]
    return {
        "devices": {"port": "sim", "channel": 3, "profile": "yamaha-dx21", "sync": False},
        "routes": rule | {"from": one, "to": chance.choice([other, [one, other]]), "transpose": 7},
        "maps": rule | {"from": knob, "to": chance.choice(targets), "when": {f"{other}.cc.4": 0}},
        "scenes": {
            "trigger": knob,
            "set": {f"{one}.{chance.choice(['program', 'cc.7'])}": chance.choice([5, None])},
            "load": {one: None},
        },
    }
