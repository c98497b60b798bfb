"""A two-way byte stream on one descriptor, served by the event loop."""

import asyncio
import os
from collections.abc import Callable
from contextlib import suppress

MAX_BACKLOG_BYTES = 1 << 16
_READ_BYTES = 512  # a turn of the loop takes no more, so that a flood starves no other port


class Pipe:
    """Reads and writes a descriptor without blocking, and holds back what cannot be written yet.

    Of its callbacks, only `overflowed` may be called from inside `write`.
    """

    def __init__(
        self,
        descriptor: int,
        *,
        received: Callable[[bytes], None],
        overflowed: Callable[[], None],
        hung_up: Callable[[], None],
    ) -> None:
        self._descriptor = descriptor
        self._received = received
        self._overflowed = overflowed
        self._hung_up = hung_up
        self._backlog = bytearray()
        self._loop = asyncio.get_running_loop()
        os.set_blocking(descriptor, False)
        self._loop.add_reader(descriptor, self._read)

    def write(self, data: bytes) -> None:
        if not self._backlog:
            try:
                written = os.write(self._descriptor, data)
            except BlockingIOError:
                written = 0
            except OSError:
                return  # the far end has gone, which the reader is about to find
            if written == len(data):
                return
            data = data[written:]
            self._loop.add_writer(self._descriptor, self._write_backlog)
        elif len(self._backlog) > MAX_BACKLOG_BYTES:
            # The old bytes go, not the new: the note-offs that answer this must find room.
            self._backlog.clear()
            self._overflowed()
        self._backlog += data

    def detach(self) -> int:
        """Try the backlog once more, stop, and return the descriptor for the caller to close."""
        self._loop.remove_reader(self._descriptor)
        self._loop.remove_writer(self._descriptor)
        if self._backlog:
            with suppress(OSError):
                os.write(self._descriptor, self._backlog)
        descriptor, self._descriptor = self._descriptor, -1  # so that a late write goes nowhere
        self._backlog.clear()
        return descriptor

    def _read(self) -> None:
        try:
            data = os.read(self._descriptor, _READ_BYTES)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._received(data)
        else:
            self._hung_up()

    def _write_backlog(self) -> None:
        try:
            del self._backlog[: os.write(self._descriptor, self._backlog)]
        except BlockingIOError:
            return
        except OSError:
            self._backlog.clear()
        if not self._backlog:
            self._loop.remove_writer(self._descriptor)
