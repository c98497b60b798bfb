import os

import pytest

from tests.system.jack_server import JackServer


@pytest.fixture
def jack_server(monkeypatch):
    """A running server of this test's own, which it and its child processes use by default."""
    server = JackServer(f"fivepin-test-{os.getpid()}")
    monkeypatch.setenv("JACK_DEFAULT_SERVER", server.name)
    monkeypatch.setenv("JACK_NO_AUDIO_RESERVATION", "1")
    server.start()
    yield server
    server.clean_up()
