"""amqtt as the embedded broker. It comes from PyPI, so it is there when Mosquitto is not."""

import json
import sys
from collections.abc import Callable
from importlib.util import find_spec

from daemon.failure import FailureError
from daemon.fronts.mqtt.embedded.child import Child
from daemon.fronts.mqtt.login import Login

LACKS = "MQTT 5, which Home Assistant uses"


def is_installed() -> bool:
    return find_spec("amqtt") is not None


def start(launch: Callable[..., Child], login: Login, port: int) -> str:
    """Start amqtt, and return its name and version."""
    child = launch(sys.executable, "-P", "-m", f"{__package__}.amqtt_process")
    # Through the pipe, since anyone can read a command line.
    child.tell(json.dumps([login.listen_on, port, login.username, login.password]))
    cause = "it gives no cause"
    with child.first_words() as lines:
        for line in lines:
            if line.startswith("running "):
                return line.removeprefix("running ")
            cause = line
    raise FailureError(f"amqtt does not start ({cause})")
