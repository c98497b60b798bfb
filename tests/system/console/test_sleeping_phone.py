"""A restore in Chromium, whose page freezes or closes half way."""

import os
import signal
from contextlib import contextmanager

import pytest

from tests.daemon.fronts.web.client import console_url
from tests.daemon.transfers.test_interruptions import FINISHED, wait_until_it_writes
from tests.harness.live import wait_for
from tests.harness.mqtt import free_port
from tests.harness.virtual_rig import rig_text
from tests.system.console import phones
from tests.translators.dumps import by_hand as hand

VOICES = b"".join(hand.tg77(b"8101VC", 466, {32: 3, 33: b"New"}, number=n) for n in range(64))
WEB = "[web]\nport = {}\nallow_editing = true\nallow_memory_writes = true\n"


@pytest.fixture
def phone(live):
    """A phone whose restore has begun to write."""
    (live.folder / "sounds").mkdir()
    (live.folder / "sounds/new.syx").write_bytes(VOICES)
    live.start(rig_text(WEB.format(free_port()), tg77=""))
    with phones.chromium() as phone:
        phone.open(console_url(live))
        phone.tap("Library", "new.syx", "Restore", "Overwrite")
        wait_until_it_writes(live)
        yield phone


@contextmanager
def frozen(phone):
    """Stop all of the browser's processes, as a locked phone does."""
    session = phone.page.context.browser.new_browser_cdp_session()
    processes = [each["id"] for each in session.send("SystemInfo.getProcessInfo")["processInfo"]]
    try:
        for process in processes:
            os.kill(process, signal.SIGSTOP)
        yield
    finally:
        for process in processes:
            os.kill(process, signal.SIGCONT)


def wait_until_it_has_gone(live):
    wait_for(lambda: "browsers" not in live.status()["web"], "the page to be dropped")


def test_a_page_that_was_frozen_wakes_to_the_outcome(live, phone):
    with frozen(phone):
        wait_until_it_has_gone(live)
        assert FINISHED not in live.log()
        wait_for(lambda: FINISHED in live.log(), "the restore", patience=60)
    phone.see(f"{FINISHED} What it held is saved in sounds/tg77 before restore")
    wait_for(lambda: not phone.run("() => document.querySelector('.sheet')"), "the sheet to close")
    phone.look(live.folder / "woken.png")


def test_a_page_that_loses_its_connection_shows_the_progress_again(live, phone):
    live.write_rig(live.rig.read_text().replace("[web]", "[web]\nallow_raw = true"))
    assert live.ask("reload")["status"] == "ok"
    phone.see("The connection was lost")
    phone.see(FINISHED)


def test_a_page_that_is_opened_again_shows_the_progress_and_can_cancel(live, phone):
    phone.open("about:blank")
    wait_until_it_has_gone(live)
    phone.open(console_url(live))
    phone.see("tg77 is being restored. See the Library.")
    phone.tap("Library")
    phone.see("%")
    phone.look(live.folder / "progress.png")
    phone.tap("Cancel the restore")
    phone.see("The restore of tg77 did not finish")
    phone.look(live.folder / "cancelled.png")
    phone.tap("Stage")
    phone.see("What it held is saved in sounds/tg77 before restore")


def test_cancel_on_the_sheet_stops_it(live, phone):
    phone.page.tap(".sheet button:text-is('Cancel')")  # `tap` would wait while it is busy
    phone.see("The restore of tg77 did not finish: it was cancelled.")
