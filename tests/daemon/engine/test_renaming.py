"""A device that a reload only renames is still the same instrument."""

from tests.harness.virtual_rig import VirtualRig, map_, route

KEYS, SYNTH = 'port = "Piano"', 'port = "Module"\nprofile = "yamaha-tg77"'


def rules(keys, synth):
    scene = f'[scenes.verse]\nset = {{ "{synth}.program" = 5 }}\n'
    return route(keys, synth) + map_(f"{keys}.note.C1", f"{synth}.cc.66") + scene


def playing():
    offline = VirtualRig(rules("keys", "synth"), keys=KEYS, synth=SYNTH)
    offline.set("synth.program", 4)
    offline.set("synth.element1.level", 90)
    offline.heard()
    return offline


def rename(offline):
    offline.reload(rules("piano", "pad"), piano=KEYS, pad=SYNTH)


def test_its_notes_ring_on_and_its_sound_stays():
    offline = playing()
    assert offline.through("keys", "90 3C 40", "B0 40 7F", to="synth") == ["90 3C 40", "B0 40 7F"]
    rename(offline)
    assert offline.heard() == []
    assert [offline.known(f"pad.{name}")[0] for name in ("program", "element1.level")] == [4, 90]
    assert offline.through("piano", "80 3C 40", "B0 40 00") == ["pad 80 3C 40", "pad B0 40 00"]
    assert offline.engine.view("synth") is None


def test_a_pedal_that_was_set_by_its_old_name_is_lifted_by_the_new():
    offline = playing()
    offline.set("synth.cc.64", 127)
    rename(offline)
    offline.set("pad.cc.64", 0)
    assert offline.heard()[-1] == "pad B0 40 00"


def test_what_a_map_was_holding_is_let_go():
    offline = playing()
    assert offline.through("keys", "90 24 7F") == ["synth B0 42 7F"]
    rename(offline)
    assert offline.heard() == ["synth B0 42 00"]


def test_another_instrument_on_the_same_port_is_sent_the_scene():
    offline = playing()
    offline.reload(rules("keys", "pad"), keys=KEYS, pad='port = "Module"')
    assert offline.heard() == ["pad C0 04"]
