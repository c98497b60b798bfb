"""Keeps a broker running in a child process, where its work cannot hold up a note."""

import asyncio
import errno
import os
import socket
import threading
from enum import StrEnum
from typing import NamedTuple, assert_never

from daemon.commands.status_report import FrontStatus
from daemon.failure import FailureError
from daemon.fronts.mqtt.embedded import amqtt, mosquitto
from daemon.fronts.mqtt.embedded.child import Child
from daemon.fronts.mqtt.login import Login
from daemon.rig.services import MqttTable

_GET_MOSQUITTO = "install Debian's package mosquitto"
_GET_AMQTT = "install fivepin with its extra `broker`"
CANNOT_LISTEN = "the embedded broker cannot listen"
_USE_THE_OTHER = "; if another broker runs there, leave out embedded = true to use it"


class BrokerProgram(StrEnum):
    MOSQUITTO = "Mosquitto"
    AMQTT = "amqtt"


class Choice(NamedTuple):
    """Which broker to start, and if that is amqtt, why it is not Mosquitto."""

    program: BrokerProgram
    because: str | None = None

    def report(self, name_and_version: str = "") -> FrontStatus:
        """Return what `status` and `doctor` show of the broker."""
        report = FrontStatus(broker=name_and_version or self.program)
        return report | {"because": self.because, "lacks": amqtt.LACKS} if self.because else report


def choose(settings: MqttTable) -> Choice:
    """Return the broker to try first, or raise FailureError if none that fits is installed."""
    wanted = settings.embedded_broker
    if wanted != "amqtt" and mosquitto.find_program():
        return Choice(BrokerProgram.MOSQUITTO)
    if wanted != "mosquitto" and amqtt.is_installed():
        because = "embedded_broker says so" if wanted else "Mosquitto is not installed"
        return Choice(BrokerProgram.AMQTT, because)
    remedies = {"mosquitto": _GET_MOSQUITTO, "amqtt": _GET_AMQTT}
    remedy = remedies[wanted] if wanted else ", or ".join(remedies.values())
    raise FailureError(f"embedded = true needs {wanted or 'a broker'}: {remedy}")


class EmbeddedBroker:
    def __init__(self, settings: MqttTable) -> None:
        self._settings = settings
        self._child: Child | None = None
        self._running: FrontStatus | None = None
        self._is_stopped = False
        self._changing = threading.Lock()

    async def ensure_running(self, login: Login) -> FrontStatus:
        """Start the broker unless it is running, and return what `status` shows of it."""
        if not (self._running and self._child and self._child.is_running):
            self._running = await asyncio.to_thread(self._start, login)
        return self._running

    async def stop(self) -> None:
        self._is_stopped = True
        await asyncio.to_thread(self._end_child)

    def _start(self, login: Login) -> FrontStatus:
        self._end_child()
        choice, port = choose(self._settings), self._settings.address.port
        check_address(login.listen_on, port)
        try:
            match choice.program:
                case BrokerProgram.AMQTT:
                    return choice.report(amqtt.start(self._launch, login, port))
                case BrokerProgram.MOSQUITTO:
                    return self._start_mosquitto_or_else_amqtt(login, port)
                case _:
                    assert_never(choice.program)
        except (FailureError, OSError) as error:
            self._end_child()
            raise FailureError(f"there is no embedded broker: {error}") from None

    def _start_mosquitto_or_else_amqtt(self, login: Login, port: int) -> FrontStatus:
        try:
            return FrontStatus(broker=mosquitto.start(self._launch, login, port))
        except (FailureError, OSError) as error:
            if self._settings.embedded_broker or not amqtt.is_installed():
                raise
            fallback = Choice(BrokerProgram.AMQTT, str(error))
            return fallback.report(amqtt.start(self._launch, login, port))

    def _launch(self, *command: str) -> Child:
        self._end_child()
        with self._changing:
            if self._is_stopped:
                raise FailureError("fivepin is stopping")
            self._child = Child(*command)
            return self._child

    def _end_child(self) -> None:
        with self._changing:
            child, self._child = self._child, None
        if child:
            child.end()


def check_address(host: str, port: int) -> None:
    """Check that a port is free, so that one in use is not taken for a fault of Mosquitto's."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        socket.create_server(address, family=family).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        remedy = _USE_THE_OTHER if error.errno == errno.EADDRINUSE else ""
        raise FailureError(f"{CANNOT_LISTEN} on {host}, port {port}: {cause}{remedy}") from None
