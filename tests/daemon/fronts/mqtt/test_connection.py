"""Each fault for which connection.py reaches into aiomqtt, against a broker played by hand."""

import asyncio
import gc
import socket
import struct
import threading

import pytest

from daemon.failure import FailureError
from daemon.fronts.mqtt import connection
from daemon.fronts.mqtt.login import read_login
from daemon.host import event_loop
from daemon.rig.services import MqttTable

# From MQTT 3.1.1, sections 3.1, 3.2, 3.3 and 3.14.
CONNECT = 0x10
CONNACK = bytes.fromhex("20 02 00 00")
PUBLISH = bytes.fromhex("30 03 00 01 61")
DISCONNECT = bytes.fromhex("E0 00")


class Broker:
    def __init__(self, server):
        self._server = server
        self.url = f"mqtt://127.0.0.1:{server.getsockname()[1]}"
        self.client = None

    def connect(self, **keys):
        settings = MqttTable(url=self.url, **keys)
        return connection.connect(settings, read_login(settings), lambda *message: None)

    async def take_login(self):
        self.client, _ = await asyncio.get_running_loop().sock_accept(self._server)
        assert (await self.read())[0] == CONNECT

    async def admit(self):
        await self.take_login()
        self.client.send(CONNACK)

    async def read(self):
        async with asyncio.timeout(10):
            return await asyncio.get_running_loop().sock_recv(self.client, 4096)

    def reset(self):
        self.client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.client.close()


def play(scenario):
    """On the daemon's own loop. Whatever asyncio would have logged fails the test."""
    logged = []

    async def main():
        asyncio.get_running_loop().set_exception_handler(lambda _, fault: logged.append(fault))
        with socket.create_server(("127.0.0.1", 0)) as server:
            server.setblocking(False)
            broker = Broker(server)
            await scenario(broker)
            broker.client.close()
        await asyncio.sleep(0.05)
        gc.collect()

    event_loop.run(main())
    assert logged == []


async def why_no_login(broker, **keys):
    try:
        async with broker.connect(**keys):
            pytest.fail("it has logged in")
    except FailureError as error:
        return str(error)


def test_a_broker_that_hangs_up_on_a_login_is_not_taken_for_a_silent_one():
    async def scenario(broker):
        attempt = asyncio.create_task(why_no_login(broker))
        await broker.take_login()
        broker.client.close()
        assert "hung up; check the port" in await attempt

    play(scenario)


def test_a_broker_that_is_silent_for_the_keepalive_has_not_hung_up():
    async def scenario(broker):
        attempt = asyncio.create_task(why_no_login(broker, keepalive_s=1))
        await broker.take_login()
        assert (await attempt).endswith("does not answer")

    play(scenario)


def test_a_frozen_broker_is_left_no_login_to_accept_when_it_thaws(monkeypatch):
    monkeypatch.setattr(connection, "_LOGIN_PATIENCE", 1)

    async def scenario(broker):
        attempt = asyncio.create_task(why_no_login(broker, keepalive_s=60))
        await broker.take_login()
        assert (await attempt).endswith("does not answer")
        assert await broker.read() == b""

    play(scenario)


def test_a_login_that_gets_through_after_it_was_given_up_is_ended(monkeypatch):
    given_up, dial = threading.Event(), socket.create_connection

    def dial_slowly(*address, **options):
        given_up.wait(10)
        return dial(*address, **options)

    monkeypatch.setattr(socket, "create_connection", dial_slowly)
    monkeypatch.setattr(connection, "_LOGIN_PATIENCE", 0.1)

    async def scenario(broker):
        assert (await why_no_login(broker)).endswith("does not answer")
        given_up.set()
        await broker.admit()
        assert await broker.read() == DISCONNECT

    play(scenario)


def lose_the_broker(accident):
    async def use(broker):
        async with broker.connect() as session:
            await accident(broker, session)

    async def scenario(broker):
        admission = asyncio.create_task(broker.admit())
        with pytest.raises(FailureError, match="is lost"):
            await use(broker)
        await admission

    play(scenario)


def test_a_loss_that_nobody_was_waiting_for_leaves_nothing_for_asyncio_to_log():
    async def accident(broker, session):
        broker.client.close()
        await asyncio.sleep(0.1)
        await session.subscribe(["stage"])

    lose_the_broker(accident)


async def publish_until_lost(session):
    async def publish():
        while True:
            await session.publish("stage", b"on")

    async with asyncio.timeout(10), asyncio.TaskGroup() as tasks:
        tasks.create_task(publish())
        tasks.create_task(session.until_lost())


@pytest.mark.parametrize("turns", range(6))
def test_a_broker_that_goes_in_the_middle_of_writing_leaves_nothing_to_log(turns):
    async def accident(broker, session):
        publishing = asyncio.create_task(publish_until_lost(session))
        for _ in range(turns):
            await asyncio.sleep(0)
        broker.reset()
        await publishing

    lose_the_broker(accident)


def test_a_reset_behind_unread_messages_is_noticed_at_the_next_write():
    async def accident(broker, session):
        broker.client.send(PUBLISH * 3)
        broker.reset()
        await asyncio.sleep(0.1)
        await publish_until_lost(session)

    lose_the_broker(accident)
