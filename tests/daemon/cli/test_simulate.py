import mido
import pytest

from daemon import __version__
from daemon.rig.loader import load_rig
from daemon.simulation.offline import OfflineRig
from tests.harness.cli import fivepin
from tests.harness.examples import RELEASED
from tests.harness.virtual_rig import map_, rig_text, route
from translators.midi.capture import Event

EXAMPLE = RELEASED / "cp1-to-tg77.toml"
DECAY = "F0 43 10 7F 0C 31 00 23 64 F7"
CUTOFF = "F0 43 10 34 09 00 00 01 00 64 F7"
PERFORMANCES = [
    "asap-chopin-op10-12-Floril02", "vienna-Chopin_op10_no3_p01",
    "openmsx-keep_on_rolling", "openmsx-modern_motion", "openmsx-tttheme2",
]  # fmt: skip


def test_version():
    assert fivepin("--version").stdout == f"fivepin {__version__}\n"


def test_check_lists_what_roles_connected():
    result = fivepin("check", RELEASED / "studio.toml")
    rows = [line.split()[2:] for line in result.stdout.splitlines()]
    assert result.returncode == 0
    assert ["attack", "microkorg.amp_eg.attack", "dx21.op1.eg.attack_rate"] in rows


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_capture_in_gives_a_capture_out(tmp_path, encoding):
    played = tmp_path / "played.txt"
    played.write_text(f"# a comment\n10 CP1 {DECAY}\r\n\n11.5 cp1 90 3c 40 # C3\n", encoding)
    assert fivepin("simulate", EXAMPLE, played).stdout == (
        f"# fivepin capture, version 1\n10 tg77 {CUTOFF}\n13.52 tg77 90 3C 40\n"
    )


@pytest.mark.parametrize("content", [bytes.fromhex(DECAY), DECAY.encode("utf-16")])
def test_a_sysex_file_is_played_by_the_only_source(tmp_path, content):
    (tmp_path / "edit.syx").write_bytes(content)
    assert fivepin("simulate", EXAMPLE, tmp_path / "edit.syx").stdout.endswith(f"tg77 {CUTOFF}\n")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("in.txt", "0 cp1 90 3C 40\n1 cp2 90 3C 40", 'in.txt:2: the rig has no device "cp2"'),
        ("in.txt", "soon cp1 90", "in.txt:1: a line is MILLISECONDS DEVICE HEX"),
        ("in.txt", "# fivepin capture, version 2", "this capture is version 2"),
        ("in.mid", "MThd\0\0", "this MIDI file is damaged"),
    ],
)
def test_bad_input_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    result = fivepin("simulate", EXAMPLE, tmp_path / name)
    assert (result.returncode, result.stdout, cause in result.stderr) == (1, "", True)


def notes_and_pedals(messages):
    return [
        bytes(message)
        for message in messages
        if message[0] & 0xE0 == 0x80 or (message[0] & 0xF0 == 0xB0 and message[1] in (64, 66, 67))
    ]


@pytest.fixture
def through(tmp_path):
    (tmp_path / "rig.toml").write_text(rig_text(route("keys", "synth"), keys="", synth=""))
    return tmp_path / "rig.toml"


@pytest.mark.parametrize("name", PERFORMANCES)
def test_real_performances_keep_every_note_and_pedal_change_in_order(corpus, through, name):
    path = corpus / "smf" / f"{name}.mid"
    played = notes_and_pedals(each.bytes() for each in mido.MidiFile(path) if not each.is_meta)
    lines = fivepin("simulate", through, path, "--from", "keys").stdout.splitlines()[1:]
    assert len(played) > 1000
    assert notes_and_pedals(bytes.fromhex(line.split(" ", 2)[2]) for line in lines) == played


@pytest.mark.parametrize("name", PERFORMANCES)
def test_real_performances_are_never_taken_for_a_loop(corpus, through, name):
    def result(guard_loops):
        offline = OfflineRig(load_rig(through), guard_loops=guard_loops)
        offline.play(events)
        offline.finish()
        return offline.take_sent()

    events, seconds = [], 0
    for message in mido.MidiFile(corpus / "smf" / f"{name}.mid"):
        seconds += message.time
        events += [] if message.is_meta else [Event(seconds, "keys", bytes(message.bytes()))]
    assert result(guard_loops=True) == result(guard_loops=False)


@pytest.mark.parametrize(
    ("player", "reason"),
    [("synth", "no route or map from synth"), ("keys", "no rule from keys sent any of it")],
)
def test_it_says_why_nothing_came_out(tmp_path, player, reason):
    rig, played = tmp_path / "rig.toml", tmp_path / "played.txt"
    rig.write_text(rig_text(map_("keys.cc.1", "synth.cc.2"), keys="", synth=""))
    played.write_text(f"0 {player} 90 3C 40")
    assert reason in fivepin("simulate", rig, played).stderr
