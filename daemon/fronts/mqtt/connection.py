"""Connects to a broker, and explains in plain words why a connection failed."""

import asyncio
import logging
import math
import os
import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from secrets import token_hex
from typing import Any

import aiomqtt

from daemon.failure import FailureError
from daemon.fronts.mqtt.embedded.broker import check_address, choose
from daemon.fronts.mqtt.login import Login, read_login
from daemon.fronts.mqtt.session import BrokerSession, Ear, Hear
from daemon.fronts.mqtt.topics import OFFLINE, Topics
from daemon.rig.services import MqttTable

_LOGIN_PATIENCE = 8.0
_LOGIN_REFUSED = (4, 5, 134, 135)  # in MQTT 3.1.1's numbers, and in MQTT 5's, which paho gives
_KEEP_ALIVE_TIMEOUT = 141
_LOST = "is lost: it has stopped or frozen, or another rig has the same base_topic"
_TOO_SLOW = "has left fivepin waiting: it is overloaded, or has stopped or frozen"

# The libraries would report again, at every attempt, what `_explain` says once.
_unheard = logging.Logger("mqtt", logging.CRITICAL + 1)


class _Client(aiomqtt.Client):
    """aiomqtt, mended where a connection fails half made or in the middle of a write.

    Each use of its private parts has a test in test_connection.py that fails without it.
    """

    async def log_in(self) -> None:
        paho, notice_loss = self._client, self._client.on_disconnect
        loop = asyncio.get_running_loop()

        def on_disconnect(*details: Any) -> None:
            if not self._connected.done():  # aiomqtt would wait on, for an answer
                is_silent = _KEEP_ALIVE_TIMEOUT in details[3:4]
                self._connected.set_exception(TimeoutError() if is_silent else ConnectionError())
            elif notice_loss:
                notice_loss(*details)

        def write_when_ready() -> None:
            if (connection := paho.socket()) and paho.want_write():  # it may have closed since
                try:
                    loop.add_writer(connection.fileno(), paho.loop_write)
                except RuntimeError:  # uvloop stops watching a socket that was reset
                    paho.loop_write()  # which fails, and so paho learns of the loss

        def on_something_to_write(*details: object) -> None:
            loop.call_soon_threadsafe(write_when_ready)

        paho.on_disconnect = on_disconnect
        paho.on_socket_register_write = on_something_to_write
        async with asyncio.timeout(_LOGIN_PATIENCE):
            await self.__aenter__()

    async def log_out(self) -> None:
        with suppress(aiomqtt.MqttError, TimeoutError):
            async with asyncio.timeout(0.5):
                await self.__aexit__(None, None, None)

    def hang_up(self) -> None:
        """Close the socket, or a frozen broker could accept this login later and end the next."""
        paho = self._client

        def leave(*details: object) -> None:
            paho.disconnect()

        paho.on_disconnect = None
        paho.on_connect = leave  # paho's thread may still be connecting
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()  # seen, so that asyncio does not log it
        if connection := paho.socket():
            with suppress(OSError), socket.socket(fileno=os.dup(connection.fileno())) as twin:
                twin.shutdown(socket.SHUT_RDWR)


@asynccontextmanager
async def connect(
    settings: MqttTable, login: Login, hear: Hear | None
) -> AsyncIterator[BrokerSession]:
    """Log in to the broker.

    Without `hear` this is only a visit: it leaves no will, and has a client id of its own, so that
    it does not displace the daemon's connection.
    """
    ear = Ear(hear)
    client, is_logged_in = _client(settings, login, ear, is_visit=hear is None), False
    try:
        await client.log_in()
        is_logged_in = True
        try:
            yield BrokerSession(client, ear, settings)
        except asyncio.CancelledError:
            await client.log_out()
            raise
        await client.log_out()
    except* (aiomqtt.MqttError, OSError) as errors:
        if is_logged_in:
            cause = _TOO_SLOW if errors.subgroup(TimeoutError) else _LOST
        else:
            cause = _explain(errors.exceptions[0], login)
        raise FailureError(f"the broker at {settings.address} {cause}") from None
    finally:
        client.hang_up()


async def try_broker(settings: MqttTable, *, may_be_running: bool = True) -> str | None:
    """Return why the daemon could not reach or start its broker, or None if it could."""
    try:
        login = await asyncio.to_thread(read_login, settings)
        if settings.embedded:  # it runs only while the daemon does
            choose(settings)
            if not may_be_running:
                check_address(login.listen_on, settings.address.port)
        else:
            async with connect(settings, login, None):
                pass
    except FailureError as error:
        return str(error)
    return None


def _client(settings: MqttTable, login: Login, ear: Ear, *, is_visit: bool) -> _Client:
    class Handover(asyncio.Queue[aiomqtt.Message]):
        """Passes each message on at once, since aiomqtt's queue drops the newest of a flood."""

        def put_nowait(self, item: aiomqtt.Message) -> None:
            if isinstance(item.payload, bytes):
                ear.hear(item.topic.value, item.payload, item.retain)

    address, topics = settings.address, Topics(settings.base_topic)
    will = aiomqtt.Will(topics.bridge("state"), OFFLINE, qos=1, retain=True)
    return _Client(
        login.host,
        address.port,
        username=login.username,
        password=login.password,
        identifier=f"fivepin-visit-{token_hex(4)}" if is_visit else f"fivepin-{topics.base}",
        will=None if is_visit else will,
        keepalive=settings.keepalive_s,
        timeout=math.inf,  # `BrokerSession` sets the limits
        tls_context=login.tls,
        transport="websockets" if address.is_websocket else "tcp",
        websocket_path=address.path or None,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        queue_type=Handover,
        logger=_unheard,
    )


def _explain(error: BaseException, login: Login) -> str:
    if isinstance(error, aiomqtt.MqttCodeError):
        if getattr(error.rc, "value", error.rc) in _LOGIN_REFUSED:
            return "refused the login; check username and password"
        return f"refused the connection: {error.rc}"
    match cause := error.__context__ if isinstance(error, aiomqtt.MqttError) else error:
        case ssl.SSLCertVerificationError():
            why = cause.verify_message.rstrip(".")
            return f"has a certificate that is not trusted ({why}); check ca_file and the host name"
        case socket.gaierror():
            return "has a host name that cannot be found"
        case ConnectionRefusedError():
            return "cannot be reached: nothing listens there"
        case TimeoutError():
            return "does not answer"
        case ssl.SSLError() | ConnectionError() if login.tls:
            return "hung up; check that this port speaks TLS, and cert_file if it wants one"
        case ConnectionError():
            return "hung up; check the port, and whether it wants mqtts://"
    return f"cannot be reached: {getattr(cause, 'strerror', None) or error}"
