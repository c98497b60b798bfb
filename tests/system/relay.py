"""A poor link between the daemon and its broker: slow, or losing one kind of MQTT packet."""

import socket
import threading
import time
from contextlib import suppress

PUBACK, SUBACK, UNSUBACK = 4, 9, 11


class Relay:
    def __init__(self, broker_port, bytes_a_second=float("inf")):
        self.loses = None
        """The type of packet that does not reach the daemon."""
        self._broker_port, self._rate = broker_port, bytes_a_second
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]

    def __enter__(self):
        _beside(self._accept)
        return self

    def __exit__(self, *error):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self):
        while True:
            client, broker = self._server.accept()[0], socket.socket()
            # As on Ethernet. With loopback's huge segments, the broker's buffer would take all.
            broker.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 1400)
            broker.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            broker.connect(("127.0.0.1", self._broker_port))
            _beside(self._to_broker, client, broker)
            _beside(self._to_client, broker, client)

    def _to_broker(self, client, broker):
        while data := client.recv(4096):
            broker.sendall(data)
        broker.shutdown(socket.SHUT_WR)

    def _to_client(self, broker, client):
        with broker, client, broker.makefile("rb") as stream, suppress(OSError):
            while packet := _read_packet(stream):
                time.sleep(len(packet) / self._rate)
                if packet[0] >> 4 != self.loses:
                    client.sendall(packet)
            client.shutdown(socket.SHUT_RDWR)


def _read_packet(stream):
    header = stream.read(2)
    while len(header) > 1 and header[-1] & 0x80:
        header += stream.read(1)
    return header + stream.read(sum((b & 0x7F) << 7 * n for n, b in enumerate(header[1:])))


def _beside(work, *arguments):
    def until_closed():
        with suppress(OSError):
            work(*arguments)

    threading.Thread(target=until_closed, daemon=True).start()
