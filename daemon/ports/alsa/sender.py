"""Writes to one sequencer port without overrunning it.

The kernel gives no back-pressure. An event that finds a program's queue full is refused, and
everything in that queue is then thrown away as well. Trying again afterwards is too late, so a
sender asks how much room there is, and holds back what would not fit.
"""

import asyncio
import errno
import fcntl
import os
import sys
from collections import deque
from collections.abc import Callable
from struct import Struct

from daemon.ports.alsa.events import EVENT_BYTES, Address, Encoder

MAX_BACKLOG_EVENTS = 8192

_RETRY_SECONDS = 0.002
_STUCK_RETRY_SECONDS = 0.05
_EVENTS_PER_ASKING = 24
_GONE = (errno.ENOENT, errno.ENODEV, errno.ENXIO)

# SNDRV_SEQ_IOCTL_GET_CLIENT_POOL, which alsa-lib offers only for one's own client.
_GET_POOL = 0xC058534B
_POOL = Struct("=i4xi8xi64x")  # client, size of its input pool, free cells in it


class Sender:
    def __init__(
        self, descriptor: int, source: Address, destination: Address, overflowed: Callable[[], None]
    ) -> None:
        self._descriptor = descriptor
        self._client = destination[0]
        self._encoder = Encoder(source, destination)
        self._overflowed = overflowed
        self._backlog: deque[bytes] = deque()
        self._refused = False
        self._pause = _RETRY_SECONDS
        self._retry: asyncio.TimerHandle | None = None

    def write(self, data: bytes) -> None:
        if len(self._backlog) > MAX_BACKLOG_EVENTS:
            # The old events go, not the new: the note-offs that answer this must find room.
            self._backlog.clear()
            self._overflowed()
        self._backlog += self._encoder.encode(data)
        if not self._retry:
            self._send_backlog()

    def close(self) -> None:
        """Stop sending, after a last try at the backlog."""
        if self._retry:
            self._retry.cancel()
        while self._backlog and self._send_what_fits():
            pass

    def abandon(self) -> None:
        """Stop sending and drop the backlog, since the address may be someone else's by now."""
        self._backlog.clear()
        self.close()

    def _send_backlog(self) -> None:
        self._retry = None
        moved = False
        while self._backlog and self._send_what_fits():
            moved = True
        if self._backlog:
            self._pause = _RETRY_SECONDS if moved else min(2 * self._pause, _STUCK_RETRY_SECONDS)
            self._retry = asyncio.get_running_loop().call_later(self._pause, self._send_backlog)

    def _send_what_fits(self) -> bool:
        room = self._ask_for_room()
        packet = bytearray()
        while self._backlog and len(packet) + len(self._backlog[0]) <= room:
            packet += self._backlog.popleft()
        if packet:
            self._send(bytes(packet))
        return bool(packet)

    def _send(self, packet: bytes) -> None:
        try:
            refused = os.write(self._descriptor, packet) < len(packet)
        except OSError as error:
            refused = error.errno not in _GONE  # of that, an announcement is on its way
        if refused != self._refused:
            # Told when refusals begin and when they end. Each time would never stop, since
            # the note-offs that answer it are refused too.
            self._refused = refused
            self._overflowed()

    def _ask_for_room(self) -> int:
        try:
            answer = fcntl.ioctl(self._descriptor, _GET_POOL, _POOL.pack(self._client, 0, 0))
        except OSError:
            return sys.maxsize  # it has gone
        _, size, free = _POOL.unpack(answer)
        if not size:
            return sys.maxsize  # a driver, which has no queue
        spare: int = free - size // 4  # the rest is left to other senders
        return max(0, min(spare, _EVENTS_PER_ASKING)) * EVENT_BYTES
