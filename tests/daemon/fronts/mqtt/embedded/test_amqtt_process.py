"""Clients that come for one message. The packets are written out from MQTT 3.1.1's chapter 3."""

import socket

import paho.mqtt.publish
import pytest
from paho.mqtt import MQTTException
from paho.mqtt.client import MQTTv5, MQTTv31

CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x3c\x00\x00"
CONNACK = b"\x20\x02\x00\x00"
DISCONNECT = b"\xe0\x00"


def publish(number, text, qos):
    body = b"\x00\x04shot" + (number.to_bytes(2) if qos else b"") + text.encode()
    return bytes([0x30 | qos << 1, len(body)]) + body


@pytest.mark.parametrize("qos", [0, 1])
@pytest.mark.parametrize("goodbye", [DISCONNECT, b""], ids=["disconnects", "hangs-up"])
@pytest.mark.parametrize("waits", [True, False], ids=["after-connack", "in-one-write"])
def test_no_message_is_lost_when_its_sender_leaves_at_once(running_studio, qos, goodbye, waits):
    mqtt, sent = running_studio.mqtt, []
    mqtt.heard.clear()
    for visit in range(10):
        texts = [f"{visit}.{number}" for number in range(1 + visit % 2 * 9)]
        with socket.create_connection(("127.0.0.1", running_studio.port)) as client:
            if waits:
                client.sendall(CONNECT)
                assert client.recv(4) == CONNACK
            packets = b"".join(publish(*each, qos) for each in enumerate(texts, 1)) + goodbye
            client.sendall(packets if waits else CONNECT + packets)
        sent += texts
        mqtt.expect("shot", texts[-1])
    assert mqtt.on("shot") == sent


def test_a_message_at_qos_2_arrives_once(running_studio):
    mqtt = running_studio.mqtt
    paho.mqtt.publish.single("twice", "no", qos=2, hostname="127.0.0.1", port=running_studio.port)
    mqtt.settle()
    assert mqtt.on("twice") == ["no"]


def test_a_client_gets_nothing_that_it_has_not_subscribed_to(running_studio):
    with socket.create_connection(("127.0.0.1", running_studio.port)) as client:
        client.sendall(CONNECT)
        assert client.recv(4) == CONNACK
        running_studio.mqtt.settle()
        client.sendall(b"\xc0\x00")  # PINGREQ
        assert client.recv(1000) == b"\xd0\x00"


@pytest.mark.parametrize("protocol", [MQTTv5, MQTTv31])
def test_another_version_is_refused_and_not_left_waiting(running_studio, protocol):
    address = {"hostname": "127.0.0.1", "port": running_studio.port}
    with pytest.raises(MQTTException, match="protocol version"):
        paho.mqtt.publish.single("a", client_id="x" * 200, protocol=protocol, **address)
