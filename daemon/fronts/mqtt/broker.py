"""The embedded broker's own process. It lives until its standard input closes.

That pipe closes however the daemon ends, even by SIGKILL.
"""

import asyncio
import json
import logging
import os
import signal
import sys
import warnings
from contextlib import suppress
from dataclasses import dataclass
from hmac import compare_digest
from typing import Any

from amqtt.broker import Broker
from amqtt.errors import BrokerError
from amqtt.plugins.base import BaseAuthPlugin

from daemon.host import event_loop

_LAST_WORDS = 0.1
"""Time to pass on the daemon's `offline`."""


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


async def serve(host: str, port: int, username: str | None, password: str | None) -> None:
    account = {"username": username or "", "password": password or ""}
    bind = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    config = {
        "listeners": {"default": {"type": "tcp", "bind": bind}},
        "plugins": {f"{__name__}.{OneAccount.__name__}": account},
        "timeout_disconnect_delay": 5,  # amqtt gives a client's keep-alive no grace of its own
    }
    try:
        await Broker(config).start()
    except BrokerError as error:
        number = getattr(error.__cause__, "errno", None)
        print(os.strerror(number) if number and number > 0 else error.__cause__, flush=True)
        return
    print("ready", flush=True)
    await asyncio.to_thread(sys.stdin.read)
    await asyncio.sleep(_LAST_WORDS)
    os._exit(0)  # there is nothing to save, and an orderly stop would wait for every client


def main() -> None:
    # Ctrl-C and systemd signal the whole group, but the daemon still has its goodbye to say.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux" and os.sched_getscheduler(0) != os.SCHED_OTHER:
        with suppress(OSError):  # the daemon's real-time priority is not for us
            os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    logging.disable()
    warnings.simplefilter("ignore")
    if orders := sys.stdin.readline():
        event_loop.run(serve(*json.loads(orders)))


if __name__ == "__main__":
    main()
