import pytest

from tests.daemon.commands.console.archives import files_of, write_files
from tests.translators.dumps import by_hand as hand

BANK, VOICE = hand.dx21_bank(), hand.dx21_voice()
USERS = """\
Voices = "sounds/bank.syx"  # its memory
[scenes.Ballad]
load.dx21 = { file = "./sounds/bank.syx", slot = 2 }
[scenes.encore]
about = "sounds/bank.syx"
load = { dx21 = "sounds/solo.syx" }
"""


@pytest.fixture
def library(console):
    files = {"bank.syx": BANK, "solo.syx": VOICE, "spare.syx": hand.dx21_voice("SPARE")}
    write_files(console.folder / "sounds", files | {"mine.py": b"print()"})
    return console.start(USERS)


def test_scenes_and_devices_follow_a_renamed_file_and_undo_takes_it_all_back(library):
    before = files_of(library.folder)
    answer = library.ask("sounds.rename", file="bank.syx", name="Tour/2.SYX")
    assert answer["followed"] == ["the device dx21", "the scene Ballad"]
    after = files_of(library.folder)
    assert (after["sounds/Tour-2.syx"], "sounds/bank.syx" in after) == (BANK, False)
    followed = USERS.replace("./", "").replace("bank.syx", "Tour-2.syx", 2)
    assert library.rig.read_text().endswith(followed)
    library.edit("rig.undo")
    assert files_of(library.folder) == before


def test_a_file_that_nothing_uses_is_renamed_and_stays_a_syx(library):
    assert library.ask("sounds.rename", file="spare.syx", name="../a.py")["file"] == "a.py.syx"
    assert (library.folder / "sounds/a.py.syx").read_bytes() == hand.dx21_voice("SPARE")
    assert not library.ask("rig.read")["can_undo"]


@pytest.mark.parametrize("file", ["solo.syx", "spare.syx"])
def test_a_voice_that_is_being_heard_is_kept_under_its_files_new_name(library, file):
    library.ask("sounds.play", device="dx21", file=file, place=0)
    library.settle()
    library.ask("sounds.rename", file=file, name="Lead")
    library.edit("rig.keep", name="new")
    assert library.saved()["scenes"]["new"]["load"]["dx21"]["file"] == "sounds/Lead.syx"


@pytest.mark.parametrize(
    ("op", "arguments", "cause"),
    [
        ("rename", {"file": "bank.syx", "name": "solo"}, "there is a file solo.syx already"),
        ("rename", {"file": "../rig.toml", "name": "a"}, "there is no file"),
        ("rename", {"file": "mine.py", "name": "a"}, "not a sound file"),
        ("bin", {"file": "mine.py"}, "not a sound file"),
        ("bin", {"file": "bank.syx"}, "used by the device dx21, the scene Ballad"),
        ("bin", {"file": "solo.syx"}, "used by the scene encore"),
        ("unbin", {"file": "../bank.syx"}, "there is no file"),
    ],
)
def test_a_refusal_moves_nothing(library, op, arguments, cause):
    before = files_of(library.folder)
    assert cause in library.refusal(f"sounds.{op}", **arguments)
    assert files_of(library.folder) == before


def test_a_file_keeps_its_name_if_the_rig_cannot_follow(library):
    library.rig.write_text(f"{library.rig.read_text()}slip = 1\n")
    before = files_of(library.folder)
    assert "slip" in library.refusal("sounds.rename", file="bank.syx", name="new")
    assert files_of(library.folder) == before


def test_the_bin_keeps_files_of_one_name_apart_and_gives_them_back_beside_a_third(library):
    sounds = library.daemon.sound_folder
    for name in ("SECOND", "THIRD"):
        library.ask("sounds.bin", file="spare.syx")
        assert sounds.add_upload("spare", hand.dx21_voice(name)).file == "spare.syx"
    assert library.ask("sounds.binned")["rows"] == ["spare 2.syx", "spare.syx"]
    assert library.ask("sounds.list", search="second")["rows"] == []
    assert library.ask("sounds.unbin", file="spare.syx")["file"] == "spare 2.syx"
    assert sounds.read("spare 2.syx") == hand.dx21_voice("SPARE")
    assert sounds.read("spare.syx") == hand.dx21_voice("THIRD")
    assert library.ask("sounds.binned")["rows"] == ["spare 2.syx"]


def test_the_same_bank_is_kept_once_under_any_name_or_wrapping(library):
    before, sounds = files_of(library.folder), library.daemon.sound_folder
    for upload in (BANK, BANK.hex(" ").encode()):
        assert sounds.add_upload("again.txt", upload) == ("bank.syx", False)
    assert files_of(library.folder) == before
    assert sounds.add_upload("bank.syx", hand.dx21_bank("OTHER")) == ("bank 2.syx", True)


def test_tidying_needs_allow_editing(library):
    library.may["may_edit"] = False
    file = {"file": "spare.syx"}
    asked = {"rename": file | {"name": "a"}, "bin": file, "unbin": file, "binned": {}}
    for op, arguments in asked.items():
        assert "allow_editing" in library.refusal(f"sounds.{op}", **arguments)
