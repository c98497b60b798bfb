"""Each target feeds bytes to one parser, and raises unless it gets a result or a clear error."""

import asyncio
import json
import re
from contextlib import suppress
from functools import cache

from daemon.commands.command import Caller
from daemon.commands.console.table import CONSOLE_COMMANDS
from daemon.commands.dispatch import answer
from daemon.rig.loader import parse_rig
from daemon.service import Daemon
from daemon.settings import Settings
from daemon.simulation.offline import OfflineRig
from tests.fuzz import conversion, edits, stream, uploads
from tests.fuzz.stream import PLAYING
from tests.fuzz.studio import folder, studio
from tests.harness.live import ROOT
from tests.harness.virtual_rig import PROFILES
from tests.translators.instrument.test_own_profiles import MADE_UP
from translators.documents.mistakes import MistakesError
from translators.documents.text import decode_text
from translators.dumps.contents import read_dump
from translators.instrument import codec
from translators.instrument.catalogue import catalogue
from translators.instrument.loader import parse_profile
from translators.midi import files
from translators.midi.capture import Event, read_capture
from translators.midi_guide.conversion import convert


def dump(data):
    contents = read_dump(data)
    for item in contents.items()[:3]:
        json.dumps([item.kind, item.slot, item.name, item.shown()])


def performance(data):
    for read in (files.read_midi_file, files.read_sysex_file):
        with suppress(ValueError):
            list(read(data))
    with suppress(MistakesError):
        read_capture(decode_text(data), "capture", PROFILES)


def rig(data):
    """A rig that passes must also play."""
    try:
        loaded = parse_rig(decode_text(data), folder() / "rig.toml")
    except MistakesError:
        return
    offline = OfflineRig(loaded)
    offline.play(Event(0, name, PLAYING) for name, setup in loaded.devices.items() if setup.input)
    for end in loaded.maps_from_topic:
        with suppress(ValueError):
            offline.engine.receive_topic(end, "1")
    for scene in loaded.scenes:
        offline.engine.enter_scene(scene)


def profile(data):
    """A profile that passes must also encode."""
    try:
        loaded = parse_profile(decode_text(data), "fuzzed")
    except MistakesError:
        return
    for entry in catalogue(loaded)[:40]:
        parameter, values = entry.parameter, entry.parameter.values
        entry.as_data()
        if parameter.is_received and parameter.slots and parameter.name in loaded.parameters:
            for value in (
                ["A"] if values.text_length else map(values.show, (values.low, values.high))
            ):
                codec.decode(
                    loaded, b"".join(codec.encode(loaded, [(parameter.name, value)]).messages)
                )


def csv(data):
    try:
        text = convert(data, "fuzzed.csv").text
    except MistakesError:
        return
    parse_profile(text, "imported")


@cache
def _daemon():
    async def start():
        daemon = Daemon(studio(), Settings.model_construct(state_dir=folder()))
        daemon.connections.follow_rig()
        return daemon

    loop = asyncio.new_event_loop()
    return loop, loop.run_until_complete(start())


def command(data):
    op, _, rest = data.partition(b" ")
    try:
        arguments = json.loads(rest)
    except (ValueError, RecursionError):
        return
    loop, daemon = _daemon()
    with suppress(TimeoutError):  # a backup takes its time
        asking = answer(daemon, op.decode("latin-1"), arguments, Caller(), CONSOLE_COMMANDS)
        result = loop.run_until_complete(asyncio.wait_for(asking, 0.01))
        assert "a fault in fivepin" not in (result["error"] or ""), result
        json.dumps(result)


TARGETS = {
    "stream": stream.Stream(),
    "conversion": conversion.conversion,
    "uploads": uploads.uploads,
    "edits": edits.edits,
    **{each.__name__: each for each in (dump, performance, rig, profile, csv, command)},
}


def seeds(name, corpus=None):
    """Sound inputs for the fuzzer to start from."""
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    blocks = [
        each
        for page in pages
        for each in re.findall(rb"```toml\n(.*?)```", page.read_bytes(), re.S)
    ]
    real = (
        sorted(path for path in corpus.glob("*/*") if path.stat().st_size < 6000) if corpus else []
    )
    tables = [path.read_bytes() for path in real if path.suffix == ".csv"]
    dumps = [path.read_bytes() for path in real if path.suffix != ".csv"]
    dumps.append(b"\xf0\x43\x00\x03\x00\x5d" + bytes(94) + b"\xf7")
    requests = {
        "set": {"name": "tg77.element2.detune", "value": -2},
        "get": {"name": "cp1.knob1"},
        "scene": {"name": "chorus"},
        "note": {"device": "dx21", "note": "C3", "velocity": 1, "length_ms": 1, "channel": 2},
        "raw": {"device": "tg77", "hex": PLAYING.hex(" ")},
        "load": {"device": "dx21", "data": dumps[-1].hex()},
        "restore": {"device": "dx21", "data": dumps[-1].hex()},
        "status": {},
    }
    rigs = [each for each in blocks if b"[devices" in each]
    return {
        "stream": stream.seeds(dumps),
        "conversion": conversion.seeds(dumps),
        "uploads": uploads.seeds(dumps),
        "edits": edits.seeds(rigs),
        "dump": [*dumps, dumps[-1].hex(" ").encode()],
        "performance": [*dumps, b"# fivepin capture, version 1\n0.5 cp1 90 3C 40\n"],
        "rig": rigs,
        "profile": [MADE_UP.encode(), *(each for each in blocks if b"[devices" not in each)],
        "csv": [*tables, b"manufacturer,device,section,parameter_name,cc_msb\nA,B,C,Cutoff,74\n"],
        "command": [f"{op} {json.dumps(arguments)}".encode() for op, arguments in requests.items()],
    }[name]
