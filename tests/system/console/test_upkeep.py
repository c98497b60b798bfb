"""The download, the Library's tidying and the check-up, in real browsers."""

import pytest

from tests.daemon.commands.console.archives import members, zipped
from tests.harness.live import wait_for
from tests.system.console.test_pages import STUDIO, WEB, only_chromium, saved, value, visit
from tests.translators.dumps import by_hand as hand

BALLAD = '[scenes.Ballad]\nload.dx21 = { file = "sounds/bank.syx", slot = 2 }\n'


@pytest.fixture
def sounds(live):
    (folder := live.folder / "sounds").mkdir()
    (folder / "bank.syx").write_bytes(hand.dx21_bank())
    return folder


@only_chromium
def test_the_rig_is_downloaded_with_its_sounds_and_without_its_token(live, sounds, phone):
    visit(phone, live, STUDIO + BALLAD + WEB)
    with phone.page.expect_download() as download:
        phone.tap("Rig", "Download the rig")
    phone.see("with 1 sound file.")
    phone.look(live.folder / "downloaded.png")
    files = members(download.value.path().read_bytes())
    assert files["sounds/bank.syx"] == hand.dx21_bank()
    assert files["rig.toml"].decode() == f"version = 1\n{STUDIO}{BALLAD}"
    phone.upload(download.value.path(), "Put a rig back")
    phone.see("The rig is already as in")


def test_a_rig_is_put_back_after_asking_and_is_undone(live, sounds, phone):
    visit(phone, live, STUDIO + BALLAD + "[scenes.Opener]\n" + WEB)
    before = live.rig.read_text()
    theirs = f"version = 1\n{STUDIO}{BALLAD.replace('Ballad', 'Encore')}[scenes.Opener]\n"
    archive = live.folder / "tour.zip"
    archive.write_bytes(zipped(theirs, {"sounds/bank.syx": hand.dx21_bank("TOUR")}))
    phone.tap("Rig")
    phone.upload(sounds / "bank.syx", "Put a rig back")
    phone.see("It is not a rig that was downloaded from the console")
    phone.upload(archive, "Put a rig back")
    phone.see("Scenes removed: Ballad.")
    phone.see("Another bank.syx is here and stays, so this one is bank 2.syx.")
    phone.look(live.folder / "asking.png")
    assert live.rig.read_text() == before

    phone.save("Put it back")
    live.ask("scene", name="encore")
    wait_for(lambda: value(live, "dx21.voice.name") == "TOUR 2")
    phone.find("Change Encore…")
    phone.tap("Replaced rigs")
    phone.find("Until 2…")
    phone.look(live.folder / "put-back.png")
    phone.tap("Undo…")
    wait_for(lambda: live.rig.read_text() == before)
    assert [file.name for file in sounds.glob("*.syx")] == ["bank.syx"]


def test_files_are_kept_once_renamed_binned_and_taken_out(live, sounds, phone):
    (sounds / "spare.syx").write_bytes(hand.dx21_voice())
    (again := live.folder / "again.syx").write_bytes(hand.dx21_bank())
    visit(phone, live, STUDIO + BALLAD + WEB)
    phone.tap("Library")
    phone.upload(again)
    phone.see("The Library already has again.syx, as bank.syx.")
    phone.tap("bank.syx", "Move to the bin")
    phone.see("used by the scene Ballad")
    phone.look(live.folder / "refused.png")
    phone.tap("Rename")
    phone.type("New name", "Tour bank")
    phone.save("Rename")
    phone.see("It is now Tour bank.syx, also for the scene Ballad.")
    assert saved(live)["scenes"]["Ballad"]["load"]["dx21"]["file"] == "sounds/Tour bank.syx"
    phone.find("VOICE 32")

    phone.tap("All files", "spare.syx", "Move to the bin", "Undo: spare.syx")
    phone.see("The Library has spare.syx again.")
    phone.tap("spare.syx", "Move to the bin", "The bin has 1 file")
    assert not (sounds / "spare.syx").exists()
    phone.look(live.folder / "bin.png")
    phone.tap("Stage", "Library", "Take out: spare.syx")
    phone.find("spare.syx")
    assert (sounds / "spare.syx").read_bytes() == hand.dx21_voice()


def test_a_bank_opens_on_its_own_instrument_and_nothing_forbidden_is_offered(live, sounds, phone):
    (sounds / ".bin").mkdir()
    (sounds / ".bin/old.syx").write_bytes(hand.dx21_voice())
    visit(phone, live, STUDIO + WEB.replace("allow_editing", "allow_memory_writes"))
    phone.tap("Library")
    phone.choose("Instrument", "dx7ii")
    phone.tap("bank.syx", "VOICE 2")
    phone.see("VOICE 2 is on dx21.")
    assert phone.value("Instrument") == "dx21"
    assert not {"Rig", "Upload", "Rename", "bin", "Restore"} & set(phone.text().split())


def test_the_check_up_shows_a_fault_with_its_remedy(live, phone):
    (cable := live.cable("piano")).unplug()
    piano = f'[devices.piano]\nport = "{cable.port}"\n'
    visit(phone, live, STUDIO + piano + WEB.replace("true", "false"))
    phone.tap("Check everything")
    phone.see("to mend, at")
    phone.see("Plug it in and turn it on.")
    phone.run("() => document.querySelector('#check-up summary').click()")
    phone.see("It answers as a Yamaha DX21")
    phone.look(live.folder / "check-up.png")
    assert "sesame" not in phone.text()
