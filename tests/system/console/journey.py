"""From an empty or a newly installed rig to a split, a macro knob and two scenes, by phone."""

import tomllib
from threading import Event, Thread

from tests.harness.live import wait_for
from tests.translators.dumps import by_hand as hand
from translators.midi.stream import StreamParser

ENCORE = "Für Elise / Encore"
MODULATORS = (10, 23, 36)
"""In the DX21's manual, the levels of operators 4, 2 and 3, which modulate in algorithm 1."""
VOICE_REQUEST = bytes.fromhex("F0 43 20 03 F7")
_ENVELOPES = dict.fromkeys((0, 13, 26, 39), bytes((31, 5, 0, 8, 15)))
VOICE = hand.yamaha(
    3, hand.filled(93, {**_ENVELOPES, **dict.fromkeys(MODULATORS, 70), 49: 99, 77: b"<b>Solo   "})
)


class Dx21(Thread):
    """The far end of a cable. It answers at once: a late voice would undo the edits since."""

    def __init__(self, cable, patience):
        super().__init__(daemon=True)
        self._cable, self._patience = cable, patience
        self._is_off = Event()
        self.heard = []

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self._is_off.set()
        self.join()

    def run(self):
        parser = StreamParser()
        while not self._is_off.wait(0.005):
            for message in parser.feed(self._cable.take()):
                if message == VOICE_REQUEST:
                    self._cable.play(VOICE)
                self.heard.append(message.hex(" ").upper())

    def until(self, condition):
        try:
            wait_for(condition, patience=self._patience)
        except AssertionError:
            raise AssertionError(f"the DX21 has heard only {self.heard}") from None

    def expect(self, *starts):
        self.until(lambda: all(any(m.startswith(s) for m in self.heard) for s in starts))

    def notes(self):
        return [message for message in self.heard if message[0] == "9"]


def make_a_rig(phone, keys, synth, ports, pictures):
    """`ports` are the names of the keyboard's, and of the DX21's output and input."""
    phone.tap("Rig")
    _add_devices(phone, *ports, pictures)
    phone.tap("Stage")
    wait_for(lambda: phone.text().count("ready") == 2, "both devices", phone.patience)
    phone.tap("Rig")
    with Dx21(synth, phone.patience) as dx21:
        _split(phone, keys, dx21, pictures)
        _knob(phone, keys, dx21, pictures)
        _scenes(phone, keys, dx21, pictures)


def check_the_file(text):
    rig = tomllib.loads(text)
    assert list(rig["devices"]) == ["keys", "dx21"]
    assert rig["routes"] == [
        {"from": "keys", "to": "dx21", "notes": "C1..B2", "transpose": -12},
        {"from": "keys", "to": "dx21", "notes": "C3..C6"},
    ]
    assert rig["maps"] == [{"from": "keys.cc.74", "to": "dx21.macro.brightness"}]
    assert rig["scenes"] == {
        ENCORE: {"set": {"dx21.program": 5, "dx21.macro.brightness": -64}},
        '<b>"verse"': {"set": {"dx21.program": 3}},
    }
    assert list(rig["scenes"]) == [ENCORE, '<b>"verse"']


def _add_devices(phone, keys, dx21_output, dx21_input, pictures):
    phone.tap("Add a device", keys)
    phone.type("Name", "keys")
    phone.choose("fivepin plays to it on", "no port")
    phone.save()
    for example in (name for name in ("example_keys", "example_synth") if name in phone.text()):
        phone.tap(f"Change {example}…")
        phone.save("Remove")
    phone.tap("Add a device", dx21_output)
    phone.type("Name", "dx21")
    phone.choose("Instrument", "Yamaha DX21")
    phone.choose("It plays to fivepin on", dx21_input)
    phone.look(pictures / "device.png")
    if dx21_input.startswith("serial:"):
        phone.tap("More")
        phone.type("Serial speed", "38400")
    phone.save()


def _split(phone, keys, dx21, pictures):
    for lowest, highest, shown, shift in (
        ("24", "3B", "C1..B2", "-12"),
        ("3C", "60", "C3..C6", ""),
    ):
        phone.tap("From keys", "To dx21", "Set a split by playing")
        phone.see("Play the lowest key.")
        keys.play(f"90 {lowest} 40 80 {lowest} 40 90 {highest} 40 80 {highest} 40")
        wait_for(lambda shown=shown: phone.value("Keys") == shown, shown, phone.patience)
        if shift:
            phone.type("Transpose, in semitones", shift)
        phone.look(pictures / "route.png")
        phone.save()
    dx21.heard.clear()
    keys.play("90 23 64 80 23 40 90 3B 64 80 3B 40 90 3C 64 80 3C 40")
    dx21.expect("80 3C")
    assert dx21.notes() == ["90 2F 64", "90 3C 64"]


def _knob(phone, keys, dx21, pictures):
    phone.tap("Add a map")
    phone.see("Turn the knob now.")
    keys.play("B0 4A 30 B0 4A 38 B0 4A 40")
    wait_for(lambda: phone.value("Knob") == "keys.cc.74", "the knob", phone.patience)
    phone.look(pictures / "map.png")
    phone.type("Target", "bright")
    wait_for(lambda: "dx21.macro.attack" not in phone.text(), "the search", phone.patience)
    phone.tap("dx21.macro.brightness")
    phone.save()
    dx21.expect("F0 43 20 03 F7")


def _scenes(phone, keys, dx21, pictures):
    def choose(program):
        dx21.heard.clear()
        keys.play(f"C0 {program - 1:02X}")
        dx21.expect(f"C0 {program - 1:02X}", "F0 43 20 03 F7")

    def add(name):
        phone.tap("Add a scene")
        phone.type("Name", name)
        phone.save()

    darker = [f"F0 43 10 12 {level:02X}" for level in MODULATORS]
    choose(3)
    add('<b>"verse"')
    choose(5)
    add(ENCORE)
    keys.play("B0 4A 00")
    dx21.expect(*darker)
    assert all(int(m.split()[5], 16) < 70 for m in dx21.heard if m[:14] in darker)
    phone.tap("Sound", f"Keep in {ENCORE}")
    phone.see("Macro brightness")
    phone.save("Keep")
    phone.see(f"{ENCORE} has 1 change.")
    phone.tap("Rig", f"Move {ENCORE}", 'Move <b>"verse"')
    phone.see(f"Takes back moving the scene {ENCORE}.")
    phone.look(pictures / "rig.png")

    dx21.heard.clear()
    phone.tap("Stage", '<b>"verse"')
    dx21.expect("C0 02", "F0 43 20 03 F7")
    phone.tap(ENCORE)
    dx21.expect("C0 04", *darker)
    assert phone.run("() => !document.querySelector('#scenes b, #rig-scenes b b')")
