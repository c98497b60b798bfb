"""Keeps a broker running in a child process, where its work cannot hold up a note."""

import asyncio
import errno
import os
import socket
import threading
from typing import NamedTuple

from daemon.failure import FailureError
from daemon.fronts.mqtt.embedded import amqtt, mosquitto
from daemon.fronts.mqtt.embedded.child import Child
from daemon.fronts.mqtt.login import Login
from daemon.rig.services import MqttTable

_GET_MOSQUITTO = "install Debian's package mosquitto"
_GET_AMQTT = "install fivepin with its extra `broker`"
CANNOT_LISTEN = "the embedded broker cannot listen"
_USE_THE_OTHER = "; if another broker runs there, leave out embedded = true to use it"


class Choice(NamedTuple):
    """Which broker it is, and if that is amqtt, why."""

    broker: str
    because: str | None = None

    def report(self) -> dict[str, str]:
        """For `status` and `doctor`."""
        shortfall = {"because": self.because, "lacks": amqtt.LACKS} if self.because else {}
        return {"broker": self.broker, **shortfall}


def choose(settings: MqttTable) -> Choice:
    """The one to try first."""
    wanted = settings.embedded_broker
    if wanted != "amqtt" and mosquitto.find_program():
        return Choice("Mosquitto")
    if wanted != "mosquitto" and amqtt.is_installed():
        return Choice(
            "amqtt", "embedded_broker says so" if wanted else "Mosquitto is not installed"
        )
    remedies = {"mosquitto": _GET_MOSQUITTO, "amqtt": _GET_AMQTT}
    remedy = remedies[wanted] if wanted else ", or ".join(remedies.values())
    raise FailureError(f"embedded = true needs {wanted or 'a broker'}: {remedy}")


class EmbeddedBroker:
    def __init__(self, settings: MqttTable) -> None:
        self._settings = settings
        self._child: Child | None = None
        self._running: Choice | None = None
        self._is_stopped = False
        self._changing = threading.Lock()

    async def ensure_running(self, login: Login) -> Choice:
        if not (self._running and self._child and self._child.is_running):
            self._running = await asyncio.to_thread(self._start, login)
        return self._running

    async def stop(self) -> None:
        self._is_stopped = True
        await asyncio.to_thread(self._end_child)

    def _start(self, login: Login) -> Choice:
        self._end_child()
        choice, port = choose(self._settings), self._settings.address.port
        check_address(login.listen_on, port)
        try:
            if choice.because:
                return Choice(amqtt.start(self._launch, login, port), choice.because)
            return self._start_mosquitto_or_else_amqtt(login, port)
        except (FailureError, OSError) as error:
            self._end_child()
            raise FailureError(f"there is no embedded broker: {error}") from None

    def _start_mosquitto_or_else_amqtt(self, login: Login, port: int) -> Choice:
        try:
            return Choice(mosquitto.start(self._launch, login, port))
        except (FailureError, OSError) as error:
            if self._settings.embedded_broker or not amqtt.is_installed():
                raise
            return Choice(amqtt.start(self._launch, login, port), str(error))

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
    """Beforehand, so that a port in use is not taken for a fault of Mosquitto's."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        socket.create_server(address, family=family).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        remedy = _USE_THE_OTHER if error.errno == errno.EADDRINUSE else ""
        raise FailureError(f"{CANNOT_LISTEN} on {host}, port {port}: {cause}{remedy}") from None
