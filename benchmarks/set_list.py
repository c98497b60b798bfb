"""Times the notes of a real performance through a set list, on each instrument's modelled wire."""

import tempfile
from itertools import pairwise
from pathlib import Path

from benchmarks.figures import Figure
from benchmarks.rigs import corpus
from daemon.simulation.instrument import SimulatedInstrument
from tests.harness.receiver import BYTE, Receiver
from tests.harness.virtual_rig import PROFILES, VirtualRig, map_, route
from tests.harness.voices import real_voices
from translators.dumps.sounds import Sound
from translators.midi.capture import Event
from translators.midi.files import read_midi_file
from translators.midi.templates import Unit

SONGS = 10
_BEGINS_AT = 5
_LONGEST_EDIT = 32


def set_list():
    playing = _performance()
    steps = _steps(playing[-1].seconds)
    for name in PROFILES:
        with tempfile.TemporaryDirectory() as folder:
            heard = _play(name, Path(folder), playing, steps)
        delays, unheard, dropped = _judge(playing, steps, heard)
        detail = f"{len(delays)} notes, {len(steps)} steps, {dropped} came and went under a load"
        yield Figure(f"{name}: worst note in a set list", max(delays) * 1000, "ms", 5, None, detail)
        yield Figure("  held keys unheard", unheard, "", 0)


def _performance():
    """Return the notes and pedal of a recorded étude, timed as a DIN cable would bring them."""
    file = corpus() / "smf/asap-chopin-op10-12-Floril02.mid"
    events, free_at = [], 0
    for seconds, message in read_midi_file(file.read_bytes()):
        if message[0] & 0xE0 == 0x80 or (message[0] & 0xF0, message[1:2]) == (0xB0, b"\x40"):
            free_at = max(free_at, _BEGINS_AT + seconds) + len(message) * BYTE
            events.append(Event(free_at, "keys", bytes((message[0] & 0xF0, *message[1:]))))
    return events


def _steps(until):
    """Return when `scene.next` is pressed: every 6 s, and every fourth time nine times over."""
    times = enumerate(range(_BEGINS_AT, int(until), 6))
    return [at + 0.12 * n for turn, at in times for n in range(9 if turn % 4 == 3 else 1)]


def _rules(name, folder):
    """Return the rules of a set list whose songs all choose a program, and half load a voice."""
    voices = real_voices(corpus(), PROFILES[name])
    knobs = ("macro.brightness", "macro.attack")
    if name == "cp1":
        knobs = ("part1.decay_time", "part1.release_time")
    rules = route("keys", name) + map_("knobs.cc.80", "scene.next")
    rules += "".join(map_(f"knobs.cc.{20 + n}", f"{name}.{end}") for n, end in enumerate(knobs))
    for song in range(SONGS):
        rules += f'[scenes.song{song}]\nset = {{ "{name}.program" = {song + 1} }}\n'
        if voices and song % 2:
            voice = voices[song * len(voices) // SONGS]
            (folder / f"{song}.syx").write_bytes(b"".join(Sound.of(voice.item).messages(Unit())))
            rules += f'load.{name} = "{song}.syx"\n'
    return rules


def _play(name, folder, playing, steps):
    offline = VirtualRig(_rules(name, folder), folder, keys="", knobs="", **{name: "sync = true"})
    setup = offline.engine.rig.devices[name]
    receiver, instrument = Receiver(offline.clock.now), SimulatedInstrument(setup, offline.clock)
    instrument.send = lambda data: offline.engine.receive(setup.input, data)
    offline.engine.output_found(
        setup.output, lambda data: (receiver.hear(data), instrument.receive(data))
    )
    presses = [Event(at, "knobs", bytes((0xB0, 80, 127, 80, 0))) for at in steps]
    turns = [
        Event(_BEGINS_AT + n / 200, "knobs", bytes((0xB0, 20 + n % 2, abs(n // 2 % 254 - 127))))
        for n in range(int((playing[-1].seconds - _BEGINS_AT) * 200))
    ]
    offline.play(sorted(playing + presses + turns))
    offline.wait(3000)
    assert not receiver.sounding(), "a note is stuck"
    assert receiver.heard(0xC0), "no program went out"
    return receiver.log


def _judge(playing, steps, heard):
    """Return the notes' delays, how many never sounded, and how many fell wholly within a load."""
    delays, unheard, dropped = [], 0, 0
    loads = list(_loads(heard, steps))
    for (down, up, message), until in _presses(playing):
        matches = (h for h in heard if h.message == message and down - 1e-9 <= h.begins < until)
        if sounded := next(matches, None):
            delays.append(_delay(down, sounded, heard, steps))
        elif any(begins <= down and up <= ends for begins, ends in loads):
            dropped += 1
        else:
            unheard += 1
    return delays, unheard, dropped


def _presses(playing):
    """Yield each press as (time down, time up, note-on), with the time of that key's next."""
    for key in range(128):
        events = [e for e in playing if e.data[0] < 0xA0 and e.data[1] == key]
        downs = [n for n, event in enumerate(events) if event.data[0] == 0x90 and event.data[2]]
        for n, following in pairwise([*downs, None]):
            until = events[following].seconds if following else float("inf")
            yield (events[n].seconds, events[n + 1].seconds, events[n].data), until


def _loads(heard, steps):
    for step, following in pairwise([*steps, float("inf")]):
        if parts := [h for h in heard if step <= h.begins < following and _is_load(h)]:
            yield parts[0].begins, parts[-1].ends


def _is_load(heard):
    return len(heard.message) > _LONGEST_EDIT


def _delay(down, sounded, heard, steps):
    """Return a note's delay, less the waits that cannot be avoided.

    Those are for a SysEx already on the wire, the newest program and load, and earlier playing.
    """
    newest = max((step for step in steps if step <= sounded.begins), default=0)
    before = [h for h in heard if down < h.ends and h.begins < sounded.begins]
    excused = [
        h.ends
        for h in before
        if (h.message[0] == 0xF0 and h.begins <= down)
        or (h.begins >= newest and (h.message[0] == 0xC0 or _is_load(h)))
    ]
    free_at = max([down, *excused])
    playing = (h for h in before if h.begins >= free_at - 1e-9 and _is_playing(h.message))
    return sounded.begins - free_at - sum(h.ends - h.begins for h in playing)


def _is_playing(message):
    return message[0] < 0xA0 or message[:2] == b"\xb0\x40"
