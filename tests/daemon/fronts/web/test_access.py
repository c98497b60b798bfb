import asyncio
import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import aiohttp
import pytest

from daemon.fronts.web.access import NEEDS_TOKEN, Access
from daemon.rig.services import WebTable
from tests.daemon.fronts.web.client import console_url, open_line
from tests.harness.live import Live, wait_for

TOKEN = "12345678"  # all digits, which the environment must not turn into a number
RIG = '[devices.keys]\nport = "sim"\n[scenes.verse]\n[scenes.chorus]\n'


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with Live(tmp_path_factory.mktemp("door")) as live:
        live.env["FIVEPIN_WEB__TOKEN"] = TOKEN
        yield live.start(f"{RIG}[web]\nport = 0")


def get(live, path="/", method="GET", **headers):
    connection = HTTPConnection(urlsplit(console_url(live)).netloc)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    response.read()
    connection.close()
    return response


@pytest.mark.parametrize(
    ("host", "without_token", "with_token"),
    [
        ("localhost:8573", True, True),
        ("127.0.0.1:8573", True, True),
        ("[::1]:8573", True, True),
        ("192.0.2.7:8573", False, True),
        ("stagepi.local:8573", False, True),
        ("StagePi.fritz.box", False, True),
        ("elsewhere.example:8573", False, False),
        ("localhost.elsewhere.example", False, False),
        ("[", False, False),
        ("", False, False),
    ],
)
def test_which_names_it_answers_to(monkeypatch, host, without_token, with_token):
    monkeypatch.setattr(socket, "gethostname", lambda: "stagepi")
    assert (Access(WebTable()).refusal({"Host": host}) is None) == without_token
    assert (Access(WebTable(token=TOKEN)).refusal({"Host": host}) is None) == with_token


def test_the_page_may_load_nothing_from_outside(guarded):
    policy = get(guarded).headers["Content-Security-Policy"]
    sources = {source for rule in policy.split("; ") for source in rule.split()[1:]}
    assert policy.startswith("default-src 'none'")
    assert sources == {"'none'", "'self'"}


def test_only_its_own_files_are_served_and_only_under_its_own_name(guarded):
    assert get(guarded, "/console.js").headers["Content-Type"].startswith("text/javascript")
    assert get(guarded, "/../front.py").status == 404
    assert get(guarded, method="POST").status == 405
    assert get(guarded, Host="elsewhere.example").status == 403


@pytest.mark.parametrize("origin", ["http://elsewhere.example", "http://127.0.0.1:1", "null"])
def test_another_sites_page_gets_no_socket_even_with_the_token(guarded, origin):
    async def visit():
        async with open_line(console_url(guarded), TOKEN, origin=origin):
            pass

    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        asyncio.run(visit())


@pytest.mark.parametrize("token", ["", "1234567é", None])
def test_without_the_token_nothing_is_told_and_nothing_is_done(guarded, token):
    async def visit():
        async with open_line(console_url(guarded), token) as line:
            await line.send("scene", name="chorus")
            return await line.socket.receive()

    first = asyncio.run(visit())
    assert (first.type, first.data) == (aiohttp.WSMsgType.CLOSE, NEEDS_TOKEN)
    assert guarded.status()["scene"] == "verse"


def test_the_token_opens_it_and_is_never_shown(guarded):
    async def visit():
        async with open_line(console_url(guarded), TOKEN) as line:
            return await line.ask("status")

    answer = asyncio.run(visit())
    assert answer["data"]["scene"] == "verse"
    assert TOKEN not in str(answer) + guarded.log()


def test_beyond_loopback_it_stays_off_without_a_token_and_midi_plays_on(live):
    live.start(f'{RIG}[web]\nhost = "0.0.0.0"\nport = 0')
    web = wait_for(lambda: live.status().get("web"))
    assert list(web) == ["problem"]
    assert "FIVEPIN_WEB__TOKEN" in web["problem"]
    assert live.ask("note", device="keys", note="C3")["status"] == "ok"
    wait_for(lambda: "the console stays off" in live.log())
    assert "the console stays off" in live.cli("check", live.rig).stderr
    assert not live.cli("check", live.rig, env=live.env | {"FIVEPIN_WEB__TOKEN": TOKEN}).stderr


def test_it_follows_the_rig_and_waits_for_a_busy_port(live):
    assert "web" not in live.start(RIG).status()
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        port = squatter.getsockname()[1]
        live.write_rig(f"{RIG}[web]\nport = {port}")
        live.ask("reload")
        assert "in use" in wait_for(lambda: live.status()["problems"])[0]
    assert console_url(live) == f"http://127.0.0.1:{port}/"
    assert not live.status()["problems"]

    live.write_rig(RIG)
    live.ask("reload")
    wait_for(lambda: "web" not in live.status())
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))
