"""A restore in the real daemon, whose caller goes, cancels, or loses the daemon itself."""

import asyncio
import signal
import subprocess
from contextlib import contextmanager

import pytest

from tests.daemon.fronts.web.client import console_url, open_line
from tests.harness.live import FIVEPIN, PATIENCE, wait_for
from tests.harness.mqtt import Observer, free_port
from tests.harness.virtual_rig import rig_text
from tests.translators.dumps import by_hand as hand

VOICES = b"".join(hand.tg77(b"8101VC", 466, {32: 3, 33: b"New"}, number=n) for n in range(8))
WEB = "[web]\nport = 0\nallow_editing = true\nallow_memory_writes = true\n"
FINISHED = "tg77 is restored, and reads back the same."


def start(live, services=""):
    (live.folder / "sounds").mkdir()
    (live.folder / "sounds/new.syx").write_bytes(VOICES)
    live.start(rig_text(services, tg77=""))


def wait_until_it_writes(live):
    wait_for(lambda: live.status()["devices"]["tg77"]["output"]["waiting"] > 2, "the blocks")


@contextmanager
def restoring(live, copy="before.syx"):
    command = [*FIVEPIN, "restore", "tg77", "sounds/new.syx", "--yes", "--save-to", copy]
    with subprocess.Popen(command, env=live.env, cwd=live.folder) as process:
        wait_until_it_writes(live)
        yield process


def problem(live):
    (only,) = wait_for(lambda: live.status()["problems"], "a problem")
    return only


def expect_it_to_finish(live):
    wait_for(lambda: FINISHED in live.log() or "did not finish" in live.log(), "the end")
    assert live.status()["problems"] == []
    wait_for(lambda: not (live.state_dir / "rig.restores.json").exists(), "the record to go")


def test_a_command_line_that_loses_its_terminal_does_not_stop_it(live):
    start(live)
    with restoring(live) as command:
        command.send_signal(signal.SIGHUP)
    expect_it_to_finish(live)
    wait_for(lambda: live.ask("cancel", device="tg77")["error"], "the instrument to be free")
    assert live.ask("backup", device="tg77", before=VOICES.hex())["data"]["data"] == VOICES.hex()


def test_ctrl_c_stops_it_and_status_names_each_copy_until_a_restore_finishes(live):
    start(live)
    for copy in ("first.syx", "second.syx"):
        with restoring(live, copy) as command:
            command.send_signal(signal.SIGINT)
            assert command.wait(PATIENCE) == 1
        wait_for(lambda name=copy: name in problem(live), copy)
    assert problem(live) == (
        "the restore of tg77 did not finish: it was cancelled. What it held is saved in "
        f"{live.folder}/first.syx, and before later tries in {live.folder}/second.syx."
    )
    wait_for(lambda: problem(live) in live.log(), "the log")
    for_the_edit_buffer = hand.tg77(b"8101VC", 466, {32: 3, 33: b"One"}, memory=0x7F)
    assert live.ask("restore", device="tg77", data=for_the_edit_buffer.hex())["data"]["verified"]
    assert "did not finish" in problem(live)
    assert live.ask("restore", device="tg77", data=VOICES.hex())["data"]["verified"]
    assert live.status()["problems"] == []
    live.stop()
    assert live.start().status()["problems"] == []


@pytest.mark.parametrize(
    ("how", "cause"), [(signal.SIGKILL, "crashed"), (signal.SIGTERM, "was stopped")]
)
def test_the_problem_outlives_the_daemon(live, how, cause):
    start(live)
    with restoring(live):
        live.stop(how)
    for _ in range(2):
        assert f"did not finish: fivepin {cause}" in problem(live.start())
        assert f"{live.folder}/before.syx" in problem(live)
        live.stop()


def test_a_record_that_cannot_be_read_or_written_stops_nothing(live):
    (live.state_dir / "rig.restores.json").mkdir(parents=True)
    start(live)
    assert live.ask("restore", device="tg77", data=VOICES[:466].hex())["data"]["verified"]
    wait_for(lambda: "rig.restores.json cannot be written" in live.log(), "the warning")


@pytest.mark.parametrize("then", ["watches", "cancels"])
def test_a_browser_that_goes_leaves_it_to_the_next(live, then):
    def is_in(phase):
        return lambda message: any(each["phase"] == phase for each in message.get("restores", ()))

    async def scenario():
        async with open_line(console_url(live)) as line:
            await line.send("sounds.restore", device="tg77", file="new.syx")
            await line.until(lambda message: message.get("event", {}).get("doing") == "sending")
        async with open_line(console_url(live)) as line:
            (news,) = (await line.until(is_in("under_way")))["restores"]
            assert news["progress"]["total"] == len(VOICES)
            if then == "cancels":
                await line.outcome("cancel", device="tg77")
            await line.until(is_in("unfinished" if then == "cancels" else "finished"))

    start(live, WEB)
    asyncio.run(scenario())
    if then == "cancels":
        assert (live.folder / problem(live).partition("saved in ")[2].removesuffix(".")).is_file()
    else:
        expect_it_to_finish(live)


def test_the_browser_that_began_it_can_cancel_it(live):
    async def scenario():
        async with open_line(console_url(live)) as line:
            number = await line.send("sounds.restore", device="tg77", file="new.syx")
            await line.until(lambda message: message.get("event", {}).get("doing") == "sending")
            await line.socket.send_json({"id": number, "op": "cancel"})
            await line.until(lambda message: message.get("problems"))

    start(live, WEB)
    asyncio.run(scenario())
    assert "it was cancelled" in problem(live)


def test_losing_mqtt_does_not_stop_it(live):
    port = free_port()
    table = f'[mqtt]\nurl = "mqtt://127.0.0.1:{port}"\nembedded = true\n'
    start(live, f"{table}allow_memory_writes = true")
    with Observer(port) as mqtt:
        mqtt.expect("fivepin/bridge/state", "online")
        mqtt.send("fivepin/bridge/request/restore", {"device": "tg77", "data": VOICES.hex()})
        wait_until_it_writes(live)
    live.write_rig(rig_text(tg77=""))
    assert live.ask("reload")["status"] == "ok"
    expect_it_to_finish(live)
