"""Another client on the broker, as an automation or a second machine would be."""

import json
import socket
import threading
import time
from typing import NamedTuple

import paho.mqtt.client as paho

from tests.harness.live import PATIENCE, wait_for


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Heard(NamedTuple):
    topic: str
    text: str
    at: float


class Observer:
    """Hears everything. `latest` is the last word on each topic, without the cleared ones."""

    def __init__(self, port, username=None, password=None, protocol=paho.MQTTv311):
        self.heard = []
        self.latest = {}
        self.retained = {}
        self._port, self._account = port, (username, password)
        self._answered = threading.Semaphore(0)
        self._news = threading.Event()
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=protocol)
        client.username_pw_set(username, password)
        client.on_message = self._on_message
        client.on_connect = client.on_subscribe = lambda *details: self._answered.release()

    def __enter__(self):
        wait_for(lambda: is_listening(self._port), "the broker")
        self._client.connect("127.0.0.1", self._port)
        # Else each second message waits 40 ms for the first to be acknowledged.
        self._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client.loop_start()
        assert self._answered.acquire(timeout=PATIENCE)
        assert self._client.is_connected(), "the observer's login was refused"
        # The second is answered only after all that the first brings back.
        self._client.subscribe("#")
        assert self._answered.acquire(timeout=PATIENCE)
        self._client.subscribe("$nothing")
        assert self._answered.acquire(timeout=PATIENCE)
        return self

    def __exit__(self, *error):
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, topic, payload="", *, retain=False):
        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        self._client.publish(topic, payload, retain=retain)

    def leave(self, topic, payload):
        """Leave a retained message, and wait until the broker has it."""
        self.send(topic, payload, retain=True)
        wait_for(lambda: topic in self.kept(), f"the broker to keep {topic}")

    def kept(self):
        """What a newcomer finds retained."""
        with Observer(self._port, *self._account) as newcomer:
            return dict(newcomer.retained)

    def on(self, topic):
        return [each.text for each in self.heard if each.topic == topic]

    def forget(self):
        self.heard.clear()
        self.latest.clear()

    def until(self, condition, what):
        """Like `wait_for`, but it looks again as soon as something is heard."""
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, f"gave up waiting for {what}"
            self._news.wait(0.1)
            self._news.clear()
        return result

    def expect(self, topic, text):
        self.until(lambda: self.latest.get(topic) == text, f"{text!r} on {topic}")

    def json(self, topic, fits=lambda data: True):
        def look():
            data = json.loads(self.latest.get(topic, "null"))
            return data if data and fits(data) else None

        return self.until(look, f"fitting JSON on {topic}")

    def request(self, op, base="fivepin", **arguments):
        transaction = time.monotonic_ns()
        self.send(f"{base}/bridge/request/{op}", {**arguments, "transaction": transaction})
        return self.json(
            f"{base}/bridge/response/{op}", lambda data: data.get("transaction") == transaction
        )

    def settle(self, base="fivepin"):
        """Commands run in order, so all that were sent before have been acted on."""
        assert self.request("status", base)["status"] == "ok"

    def refusal(self, topic, payload):
        self.latest.pop("fivepin/bridge/error", None)
        self.send(topic, payload)
        return self.json("fivepin/bridge/error", lambda data: data["topic"] == topic)["error"]

    def _on_message(self, client, userdata, message):
        text = message.payload.decode(errors="replace")
        self.heard.append(Heard(message.topic, text, time.monotonic()))
        if message.retain:
            self.retained[message.topic] = text
        if text:
            self.latest[message.topic] = text
        else:
            self.latest.pop(message.topic, None)
        self._news.set()
