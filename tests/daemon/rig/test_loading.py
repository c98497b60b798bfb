import codecs
import re

import pytest

from daemon.rig.loader import load_rig, parse_rig
from daemon.simulation.offline import OfflineRig
from tests.harness.live import ROOT
from tests.harness.virtual_rig import map_, rig_text, route
from translators.documents.mistakes import MistakesError
from translators.midi.capture import Event

CLEAN = """version = 1
[devices.cp1]
profile = "yamaha-cp1"
port = "Flügel"
[devices.tg77]
profile = "yamaha-tg77"
port = "sim"
[[routes]]
from = "cp1"
to = "tg77"
notes = "c3..g8"
types = ["notes"]
scenes = ["verse"]
[[maps]]
from = "cp1.part1.decay_time"
to = "tg77.element1.afm.filter1.cutoff"
curve = "linear"
[scenes.verse]
set = { "tg77.element1.afm.filter1.type" = "lpf" }
"""


def mistakes(text):
    with pytest.raises(MistakesError) as raised:
        parse_rig(text)
    return [str(mistake) for mistake in raised.value.mistakes]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.upper().encode(),
    ],
    ids=[
        "clean",
        "bom",
        "utf-16",
        "utf-16-be",
        "unmarked-utf-16",
        "windows-1252",
        "crlf",
        "cr",
        "capitals",
    ],
)
def test_a_rig_plays_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "rig.toml").write_bytes(data)
    rig = load_rig(tmp_path / "rig.toml")
    offline = OfflineRig(rig)
    offline.play([Event(1, "cp1", bytes.fromhex("90 3B 40 90 3C 40 B0 4B 64"))])
    offline.finish()
    assert rig.devices["cp1"].input.name == "flügel"
    assert [event.data.hex(" ") for event in offline.take_sent()] == [
        "f0 43 10 34 09 00 00 00 00 01 f7",
        "90 3c 40",
        "f0 43 10 34 09 00 00 01 00 64 f7",
    ]


def test_all_mistakes_are_reported_at_once_with_line_and_nearest_name():
    text = (
        CLEAN.replace('port = "sim"', 'port = "sim"\nchanel = 2')
        .replace('from = "cp1"\n', 'from = "cp2"\n')
        .replace('["verse"]', '[\n  "vers",\n]')
        .replace("afm.filter1.cutoff", "cutof")
        .replace('"linear"', '"liner"')
        .replace('"lpf"', '"bpf"')
    )
    assert mistakes(text) == [
        'rig.toml:8: "chanel" is not a key here. Did you mean "channel"?',
        'rig.toml:10: there is no device "cp2". Did you mean "cp1"?',
        'rig.toml:14: there is no scene "vers". Did you mean "verse"?',
        'rig.toml:19: tg77 has no parameter "element1.cutof". '
        'Did you mean "element1.afm.filter1.cutoff"?',
        'rig.toml:20: curve cannot be "liner". Did you mean "linear"?',
        'rig.toml:22: tg77.element1.afm.filter1.type: "bpf" is not a value; '
        "it takes thru, lpf, hpf.",
    ]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("version = 1", "", 1, 'start it with "version = 1"'),
        ("version = 1", "version = 2", 1, "needs that fivepin"),
        ('"yamaha-tg77"', '"tg7"', 6, 'Did you mean "yamaha-tg77"?'),
        ('"yamaha-tg77"', '"absent.toml"', 6, "absent.toml: cannot be read"),
        ('port = "sim"', "", 5, "tg77 has no port"),
        ('port = "sim"', 'input = "sim"', 10, "tg77 has no output"),
        ('port = "sim"', "port = sim", 7, "Text needs quotes"),
        ('port = "sim"', "port = \u201csim\u201d", 7, "a curly quote"),
        ('"sim"', '"/dev/ttyAMA0"', 7, 'Did you mean "serial:/dev/ttyAMA0"?'),
        ('"sim"', '"sim"\nchannel = 17', 8, "less than or equal to 16"),
        ('"sim"', '"sim"\npoll = 5', 8, "cannot be asked"),
        ("c3..g8", "g8..c3", 11, "runs downward"),
        ('"notes"]', '"clok"]', 12, 'Did you mean "clock"?'),
        ("part1.decay_time", "cc.128", 15, "cc.N with N from 0 to 127"),
        ("element1.afm.filter1.cutoff", "fctof", 16, 'Did you mean "element1.afm.filter1.cutoff"'),
        ("element1.afm.filter1.cutoff", "voice.name", 16, "is text"),
        ('curve = "linear"', "range = [0, 200]", 17, "200 is out of range; it takes 0 to 127"),
        ('curve = "linear"', 'button = "toggle"\nencoder = "offset"', 18, "not both"),
        ('to = "tg77.element1.afm.filter1.cutoff"', "", 14, '"to" is missing'),
        ("[[maps]]", "[[map]]", 14, 'Did you mean "maps"?'),
        ("[scenes.verse]", '[scenes.verse]\ntrigger = "cp1.program.0"', 19, "from 1 to 128"),
    ],
)
def test_a_mistake_names_its_line_and_cause(old, new, line, cause):
    first = mistakes(CLEAN.replace(old, new))[0]
    assert first.startswith(f"rig.toml:{line}: ")
    assert cause in first


def test_a_rig_over_five_megabytes_is_refused(tmp_path):
    (tmp_path / "rig.toml").write_text(CLEAN + "#" * 5_300_000)
    with pytest.raises(MistakesError, match="is larger than 5 MB"):
        load_rig(tmp_path / "rig.toml")


def test_a_cycle_of_routes_is_a_warning_only_where_one_scene_has_it_all():
    scenes = "[scenes.one]\n[scenes.two]\n"
    there = route("a", "b", 'scenes = "one"')
    apart = parse_rig(rig_text(there + route("b", "a", 'scenes = "two"') + scenes, a="", b=""))
    together = parse_rig(rig_text(there + route("b", "a") + scenes, a="", b=""))
    assert not apart.warnings
    [warning] = together.warnings
    assert re.search("(a -> b -> a|b -> a -> b) form a cycle", warning.text)


def test_a_dx21_on_another_channel_than_its_device_number_is_a_warning():
    rig = parse_rig(rig_text(map_("keys.cc.1", "dx21.feedback"), keys="", dx21="channel = 3"))
    assert "add device_number = 3" in rig.warnings[0].text


def test_a_device_number_that_the_instrument_cannot_have_is_a_warning():
    rig = parse_rig(rig_text("", keys="", tg77="device_number = 18"))
    assert [each.text for each in rig.warnings] == [
        "tg77's device_number runs from 1 to 16, so 18 is sent as 2"
    ]


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.toml")), ids=lambda path: path.name)
def test_every_example_rig_is_sound(path):
    assert not load_rig(path).warnings


def rigs_in_the_docs():
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]:
        for number, text in enumerate(re.findall(r"```toml\n(.*?)```", page.read_text(), re.S)):
            is_a_profile = "\nname = " in text.partition("[")[0]
            if not is_a_profile:
                yield pytest.param(text, id=f"{page.stem}-{number + 1}")


@pytest.mark.parametrize("text", list(rigs_in_the_docs()))
def test_every_rig_in_the_docs_is_sound(text):
    assert not parse_rig(text, ROOT / "config" / "rig.toml").warnings
