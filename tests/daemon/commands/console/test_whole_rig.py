import errno
import json
from base64 import b64decode

import pytest

from daemon.commands.command import Caller
from daemon.commands.console import writing
from daemon.commands.console.whole_rig.putting_back import put_back
from daemon.failure import FailureError
from tests.daemon.commands.console.archives import files_of, members, write_files, zipped
from tests.daemon.commands.console.conftest import DEVICES
from tests.translators.dumps import by_hand as hand

BANK, OTHER, VOICE = hand.dx21_bank(), hand.dx21_bank("OTHER"), hand.dx21_voice()
BALLAD = '[scenes.Ballad]\nload.dx21 = { file = "sounds/bank.syx", slot = 2 }\n'
WEB = '\n[web]\nport = 0\ntoken = "open sesame"  # since May\n'
ROUTE = '[[routes]]\nfrom = "keys"\nto = "dx21"\n'
FUNCTION = f'{ROUTE}function = "mine.py:play"\n'
TELLTALE = "open(__file__ + '.ran', 'w').close()\ndef play(message): return [message]\n"


@pytest.fixture(autouse=True)
def no_console_is_served(monkeypatch):
    monkeypatch.setattr("daemon.fronts.network.Fronts.follow_settings", lambda *_: None)


def download(console, **arguments):
    answer = console.ask("rig.download", **arguments)
    return b"".join(map(b64decode, answer["rows"])), answer["remarks"]


def send(console, archive, agreed=None):
    return console.wait(put_back(console.daemon, Caller(**console.may), archive, agreed))


def agree(console, archive):
    return send(console, archive, send(console, archive)["seal"])


def refusal(console, archive):
    before = files_of(console.folder)
    with pytest.raises(FailureError) as error:
        agree(console, archive)
    assert files_of(console.folder) == before
    assert console.ask("rig.copies")["copies"] == []
    return str(error.value)


def test_a_download_has_the_sounds_and_every_voice_file_and_makes_the_rig_anew(console):
    sounds = {"sounds/bank.syx": BANK, "sounds/old/a.syx": VOICE, "mine/dx.SYX": OTHER}
    write_files(console.folder, sounds | {"key.pem": b"secret", "sounds/.bin/x.syx": VOICE})
    rules = f'voices = "./mine/dx.SYX"\n{BALLAD}'
    archive, remarks = download(console.start(rules + WEB))
    files = members(archive)
    assert json.loads(files.pop("fivepin.json")) == {"version": 1}
    assert (files, remarks) == ({"rig.toml": (DEVICES + rules).encode(), **sounds}, [])
    assert send(console, archive)["changes"] == []

    console.rig.write_text(f"version = 1\n{WEB}")
    for name in sounds:
        (console.folder / name).unlink()
    console.ask("reload")
    agree(console, archive)
    assert console.rig.read_text() == DEVICES + rules + WEB
    assert files_of(console.folder).items() > sounds.items()
    console.ask("scene", name="ballad")
    console.settle()
    assert console.ask("get", name="dx21.voice.name")["value"] == "VOICE 2"


def test_a_download_names_what_it_leaves_out(console, tmp_path_factory):
    (far := tmp_path_factory.mktemp("far") / "far.syx").write_bytes(VOICE)
    write_files(console.folder, {"mine.py": TELLTALE.encode(), "key.pem": b"x", "sounds/a": b"a"})
    (console.folder / "sounds/link.syx").symlink_to(console.rig)
    console.start(FUNCTION + WEB)
    named = (far, "rig.toml", "key.pem", "gone.syx")
    scenes = "".join(f'[scenes.s{n}]\nload.dx21 = "{file}"\n' for n, file in enumerate(named))
    console.rig.write_text(DEVICES + FUNCTION + scenes + WEB)
    archive, remarks = download(console)
    assert set(members(archive)) == {"fivepin.json", "rig.toml", "sounds/a"}
    left_out = [remark.partition(" is left out")[0].rpartition("/")[2] for remark in remarks]
    assert left_out == ["link.syx", "far.syx", "rig.toml", "key.pem", "gone.syx", "mine.py"]


def test_putting_back_asks_first_loses_no_sound_keeps_a_copy_and_is_undone(console):
    write_files(console.folder, {"sounds/bank.syx": BANK, "sounds/solo.syx": VOICE})
    before = files_of(console.start(BALLAD + WEB).folder)
    theirs = DEVICES + ROUTE + BALLAD.replace("Ballad", "Encore") + "[WEB]\nallow_raw = true\n"
    third = hand.dx21_bank("THIRD")
    files = {"sounds/bank.syx": OTHER, "sounds/bank 2.syx": third, "sounds/lead.syx": VOICE}
    plan = send(console, archive := zipped(theirs, files))
    assert plan["changes"] == [
        "Scenes removed: Ballad.",
        "Scenes added: Encore.",
        "Routes: 1 in place of 0, with 1 new or changed.",
        "Sound files added: bank 2.syx, bank 3.syx.",
    ]
    assert plan["remarks"] == [
        "lead.syx is here already, as solo.syx.",
        "Another bank.syx is here and stays, so this one is bank 3.syx.",
    ]
    assert files_of(console.folder) == before

    send(console, archive, plan["seal"])
    rig = DEVICES + ROUTE + BALLAD.replace("Ballad", "Encore").replace("bank", "bank 3") + WEB
    added = {"sounds/bank 2.syx": third, "sounds/bank 3.syx": OTHER}
    assert files_of(console.folder) == before | added | {"rig.toml": rig.encode()}
    assert list(console.daemon.engine.rig.scenes) == ["encore"]
    assert send(console, archive)["changes"] == []
    (copy,) = console.ask("rig.copies")["copies"]
    assert members(download(console, replaced=copy)[0])["rig.toml"].decode() == DEVICES + BALLAD
    (kept,) = (console.folder / "state/rig.replaced").iterdir()
    assert (kept.read_bytes(), kept.stat().st_mode & 0o777) == (before["rig.toml"], 0o600)

    console.edit("rig.undo")
    binned = {name.replace("/", "/.bin/"): data for name, data in added.items()}
    assert files_of(console.folder) == before | binned
    assert list(console.daemon.engine.rig.scenes) == ["ballad"]


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (FUNCTION, '"function" cannot be set'),
        (FUNCTION.replace("function", '" Function"').replace("routes", "Routes"), "function"),
        ('[devices.x]\nport = "sim"\nprofile = "mine.toml"', "can choose only"),
        ('[devices.x]\nport = "serial:/nowhere/tty"', "not among the serial ports"),
        ('voices = "../bank.syx"', "outside the rig's folder"),
        ('[scenes.a.load.dx21]\nFILE = "../bank.syx"', "outside the rig's folder"),
        (f'{ROUTE}types = "sysex"', "allow_raw"),
        ('[[maps]]\nfrom = "keys.cc.1"\nto = "mqtt:lights"', "on the network"),
        ("[plugins]\nfile = 'mine.py'", "[plugins] cannot be set"),
        ('[scenes.a]\nload.dx21 = "sounds/gone.syx"', "cannot be read"),
        ("[scenes", "not valid TOML"),
    ],
)
def test_what_a_browser_may_not_write_is_refused_and_never_run(console, rules, cause):
    (console.folder / "mine.py").write_text(TELLTALE)
    archive = zipped(DEVICES + rules, {"sounds/bank.syx": BANK})
    assert cause in refusal(console.start(), archive)


def test_what_was_written_by_hand_may_stay_but_not_change_or_multiply(console):
    (console.folder / "mine.py").write_text(TELLTALE + "other = play\n")
    by_hand = f'{FUNCTION}[[maps]]\nfrom = "keys.cc.1"\nto = "mqtt:lights"\n'
    console.start(by_hand)
    for altered in (by_hand.replace(":play", ":other"), by_hand + FUNCTION):
        assert "function" in refusal(console, zipped(DEVICES + altered))
    assert "network" in refusal(console, zipped(DEVICES + by_hand.replace("lights", "smoke")))
    agree(console, zipped(DEVICES + ROUTE + by_hand))
    assert console.rig.read_text() == DEVICES + ROUTE + by_hand


BAD_FILES = {
    "not a rig": lambda: BANK,
    "damaged": lambda: zipped(DEVICES)[:-30],
    "newer fivepin": lambda: zipped(DEVICES, version=2),
    "not a place": lambda: zipped(DEVICES, {"sounds/../../out.syx": BANK}),
    "a place for": lambda: zipped(DEVICES, {"/sounds/out.syx": BANK}),
    "larger than 1 MB": lambda: zipped(DEVICES, {"sounds/a.syx": bytes(1_000_001)}),
    "20 MB": lambda: zipped(DEVICES, {f"sounds/{n}.syx": bytes(999_999) for n in range(21)}),
    "2,000": lambda: zipped(DEVICES, {f"sounds/{n}.syx": VOICE for n in range(2001)}),
    "needs sounds/bank.syx": lambda: zipped(DEVICES + BALLAD, {"sounds/bank.syx": BANK[:999]}),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_is_refused_with_the_cause(console, cause):
    write_files(console.folder, {"sounds/bank.syx": BANK})
    assert cause in refusal(console.start(), BAD_FILES[cause]())


def test_only_dumps_are_written_and_only_as_syx(console):
    files = {"mine.py": b"print()", "sounds/a.py": b"print()", "unused.syx": BANK}
    files["voice.txt"] = VOICE.hex(" ").encode()
    plan = agree(console.start(), zipped(f'{DEVICES}[scenes.a]\nload.dx21 = "voice.txt"', files))
    assert len(plan["remarks"]) == 4
    rig = f'{DEVICES}[scenes.a]\nload.dx21 = "voice.syx"\n'
    assert files_of(console.folder) == {"rig.toml": rig.encode(), "voice.syx": VOICE}


def test_no_link_is_followed(console, tmp_path_factory):
    far = tmp_path_factory.mktemp("far")
    (console.folder / "sounds").mkdir()
    (console.folder / "sounds/sub").symlink_to(far)
    for name in ("bank.syx", ".bank 2.syx.new"):
        (console.folder / "sounds" / name).symlink_to(far / name)
    assert "is a link" in refusal(console.start(), zipped(DEVICES, {"sounds/sub/a.syx": BANK}))
    agree(console, zipped(DEVICES + BALLAD, {"sounds/bank.syx": BANK}))
    assert (console.folder / "sounds/bank 2.syx").read_bytes() == BANK
    assert not [*far.iterdir()]


@pytest.mark.parametrize("failing", ["rig.toml", "solo.syx"])
def test_a_full_disk_leaves_everything_as_it_was(console, monkeypatch, failing):
    def write(path, data, write_whole=writing.write_whole, **options):
        if path.name == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        write_whole(path, data, **options)

    monkeypatch.setattr(writing, "write_whole", write)
    archive = zipped(DEVICES + BALLAD, {"sounds/bank.syx": BANK, "sounds/solo.syx": VOICE})
    assert "No space left" in refusal(console.start(), archive)
    assert not (console.folder / "sounds").exists()


def test_only_what_was_agreed_to_is_done(console):
    seal = send(console.start(), archive := zipped(DEVICES + ROUTE))["seal"]
    with pytest.raises(FailureError, match="changed meanwhile"):
        send(console, zipped(DEVICES + ROUTE * 2), seal)
    console.rig.write_text(by_hand := f"{DEVICES}[scenes.new]\n")
    with pytest.raises(FailureError, match="changed meanwhile"):
        send(console, archive, seal)
    assert console.rig.read_text() == by_hand


def test_all_of_it_needs_allow_editing(console):
    console.start().may["may_edit"] = False
    for op in ("rig.download", "rig.copies"):
        assert "allow_editing" in console.attempt(op)[0]["error"]
    with pytest.raises(FailureError, match="allow_editing"):
        send(console, zipped(DEVICES))
