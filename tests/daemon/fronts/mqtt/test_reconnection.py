import asyncio

import pytest
from structlog.testing import capture_logs

from daemon.fronts.mqtt import front
from daemon.rig.loader import parse_rig
from daemon.service import Daemon
from daemon.settings import read_settings
from tests.harness.mqtt import free_port
from tests.harness.virtual_rig import rig_text


def test_attempts_slow_to_one_in_ten_seconds_and_the_cause_is_logged_once(monkeypatch):
    rig = parse_rig(rig_text(f'[mqtt]\nurl = "mqtt://127.0.0.1:{free_port()}"', keys=""))
    pauses = []

    async def note_pause(seconds):
        pauses.append(seconds)
        if len(pauses) == 9:
            raise asyncio.CancelledError

    async def serve():
        daemon = Daemon(rig, read_settings(rig))
        with pytest.raises(asyncio.CancelledError):
            await front.serve(daemon, daemon.settings.mqtt)
        return daemon.fronts.status["mqtt"]

    monkeypatch.setattr(asyncio, "sleep", note_pause)
    with capture_logs() as logs:
        status = asyncio.run(serve())
    assert pauses == [0.25, 0.5, 1, 2, 4, 8, 10, 10, 10]
    assert not status["connected"]
    assert [status["problem"] in entry["event"] for entry in logs] == [True]
