"""Times the edits and notes of a brightness sweep on real voices, on the modelled wire."""

from benchmarks.figures import Figure
from benchmarks.rigs import corpus
from tests.harness.virtual_rig import VirtualRig, map_, route
from tests.harness.voices import real_voices
from translators.dumps.sounds import Sound
from translators.midi.capture import Event
from translators.midi.templates import Unit

INSTRUMENTS = {
    "tg77": "yamaha-tg77", "dx21": "yamaha-dx21", "dx7ii": "yamaha-dx7ii",
    "microkorg": "korg-microkorg",
}  # fmt: skip


def brightness_sweep():
    for name, profile in INSTRUMENTS.items():
        voices = real_voices(corpus(), profile)
        results = []
        for end in (-64, 63):
            # The voice on which this half of the knob has the most to move.
            voice = max(voices, key=lambda each, end=end: len(each.edits(brightness=end)))
            results.append((*_sweep(name, voice, end), len(voice.edits(brightness=end))))
        last_edit, note_wait, edits = map(max, zip(*results, strict=True))
        yield Figure(
            f"{name}: last edit after the knob rests",
            last_edit,
            "s",
            0.4,
            None,
            f"{edits} parameters",
        )
        yield Figure("  worst note meanwhile", note_wait * 1000, "ms", 5)


def _sweep(name, voice, end):
    rules = route("keys", name) + map_("keys.cc.74", f"{name}.macro.brightness")
    offline = VirtualRig(rules, keys="", **{name: ""})
    offline.wait(3000)
    offline.send(name, *(message.hex() for message in Sound.of(voice.item).messages(Unit())))
    offline.heard()
    start, positions = offline.clock.time, range(63, end + 63, -1) if end < 0 else range(65, 128)
    turns = [
        Event(start + n * 0.008, "keys", bytes((0xB0, 74, at))) for n, at in enumerate(positions)
    ]
    notes = [
        Event(start + n * 0.0073, "keys", bytes((0x90, 60, 90 * (1 - n % 2)))) for n in range(120)
    ]
    offline.play(sorted(turns + notes))
    offline.finish()
    sent = offline.take_sent()
    heard = [event for event in sent if event.data[0] == 0x90]
    edits = [event for event in sent if event.data[0] != 0x90]
    waits = (out.seconds - played.seconds for played, out in zip(notes, heard, strict=True))
    return max(edits[-1].seconds - turns[-1].seconds, 0), max(waits)
