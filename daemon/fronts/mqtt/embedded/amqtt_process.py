"""The program that runs amqtt, with workarounds for its faults that would lose a command."""

import asyncio
import json
import logging
import os
import sys
import warnings
from contextlib import closing, suppress
from dataclasses import dataclass
from hmac import compare_digest
from typing import Any

import amqtt
from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.errors import BrokerError
from amqtt.plugins.base import BaseAuthPlugin

from daemon.host import event_loop

_LAST_WORDS = 0.1
"""Seconds that the broker stays up at the end, to pass on the daemon's `offline`."""
_LOGIN_PATIENCE = 10.0
_MQTT_3_1_1 = b"\x00\x04MQTT\x04"
_WRONG_VERSION = bytes.fromhex("20 02 00 01")
"""The CONNACK that clients of every version understand."""


class OneAccount(BaseAuthPlugin):  # type: ignore[misc]
    @dataclass
    class Config:
        username: str = ""
        password: str = ""

    async def authenticate(self, *, session: Any) -> bool:
        account = self.config
        return not account.password or (
            session.username == account.username
            and compare_digest((session.password or "").encode(), account.password.encode())
        )


class _Reader(StreamReaderAdapter):  # type: ignore[misc]
    """A reader that delivers all that a client sent before it reports the disconnection."""

    def __init__(self, stream: asyncio.StreamReader) -> None:
        super().__init__(stream)
        self._stream = stream
        self._peeked = b""
        # After a reset, asyncio would throw away what it has received.
        stream.set_exception = lambda exc: stream.feed_eof()  # type: ignore[method-assign]

    async def peek_at_version(self) -> bytes:
        """Return a CONNECT's protocol name and level, which `read` then gives again.

        They follow the packet's type and its length, whose last byte is below 0x80.
        """
        header = await self._stream.readexactly(2)
        while header[-1] & 0x80 and len(header) < 5:
            header += await self._stream.readexactly(1)
        version = await self._stream.readexactly(len(_MQTT_3_1_1))
        self._peeked = header + version
        return version

    async def read(self, n: int) -> bytes:
        peeked, self._peeked = self._peeked[:n], self._peeked[n:]
        try:
            return peeked + await self._stream.readexactly(n - len(peeked))
        except asyncio.IncompleteReadError:
            await asyncio.sleep(0)  # amqtt is about to cancel the tasks that have not yet run
            await asyncio.sleep(0)  # and at QoS 2, one of them wakes another
            raise


class _Writer(StreamWriterAdapter):  # type: ignore[misc]
    """A writer that ignores a disconnection, so that the client's last messages are still read."""

    def write(self, data: bytes) -> None:
        if not self._writer.is_closing():
            super().write(data)

    async def drain(self) -> None:
        with suppress(OSError):
            await super().drain()


class _MendedBroker(Broker):  # type: ignore[misc]
    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        """Refuse all but MQTT 3.1.1. amqtt would misread MQTT 5, and leave the client waiting."""
        incoming = _Reader(reader)
        with closing(writer), suppress(asyncio.IncompleteReadError, OSError):
            async with asyncio.timeout(_LOGIN_PATIENCE):
                version = await incoming.peek_at_version()
            if version == _MQTT_3_1_1:
                await self.external_connected(incoming, _Writer(writer), listener_name)
            else:
                writer.write(_WRONG_VERSION)

    async def _initialize_client_session(self, *connection: Any) -> tuple[Any, Any]:
        """Deliver messages without the session's queue, which amqtt drops when a client leaves."""
        handler, session = await super()._initialize_client_session(*connection)
        deliveries: set[asyncio.Task[None]] = set()

        def deliver_soon(message: Any) -> None:
            task = asyncio.create_task(self._deliver(session, handler, message))
            deliveries.add(task)
            task.add_done_callback(deliveries.discard)

        session.delivered_message_queue.put_nowait = deliver_soon
        return handler, session

    async def _deliver(self, session: Any, handler: Any, message: Any) -> None:
        arrived = asyncio.get_running_loop().create_future()
        arrived.set_result(message)
        if not await self._handle_message_delivery(session, handler, arrived):
            await handler.handle_connection_closed()

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Any
    ) -> None:
        """Replay only a client's own subscriptions. At a login amqtt would replay everyone's."""
        if any(each is session for each, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


async def serve(host: str, port: int, username: str | None, password: str | None) -> None:
    account = {"username": username or "", "password": password or ""}
    bind = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    config = {
        "listeners": {"default": {"type": "tcp", "bind": bind}},
        "plugins": {f"{__name__}.{OneAccount.__name__}": account},
        "timeout_disconnect_delay": 5,  # amqtt gives a client's keep-alive no grace of its own
    }
    try:
        await _MendedBroker(config).start()
    except BrokerError as error:
        number = getattr(error.__cause__, "errno", None)
        print(os.strerror(number) if number and number > 0 else error.__cause__, flush=True)
        return
    print(f"running amqtt {amqtt.__version__}", flush=True)
    await asyncio.to_thread(sys.stdin.read)
    await asyncio.sleep(_LAST_WORDS)
    os._exit(0)  # there is nothing to save, and an orderly stop would wait for every client


def main() -> None:
    logging.disable()
    warnings.simplefilter("ignore")
    if orders := sys.stdin.readline():
        event_loop.run(serve(*json.loads(orders)))


if __name__ == "__main__":
    main()
