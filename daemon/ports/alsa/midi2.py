"""Gets every NRPN and RPN value to a port that speaks the MIDI 2.0 protocol.

That protocol has one message for a parameter's number and value. The kernel makes it only from
the number, CC 6 and CC 38 together, and then forgets the number.
"""

import asyncio
import fcntl
from collections.abc import Callable
from struct import Struct
from typing import NamedTuple

from daemon.ports.alsa.events import Address, split
from translators.midi import messages as midi
from translators.midi.controllers import ChannelState
from translators.midi.slots import Slot

_OTHER_HALF_SECONDS = 0.008  # the halves of a routed value come apart, and one alone is a dip

# From the kernel's asequencer.h, since Debian 12's alsa-lib is older than these fields.
_CLIENT_INFO = Struct("i128xI52x")  # client, its MIDI version
_PORT_INFO = Struct("BB94xPI60x")  # client, port, a pointer, flags
_GET_CLIENT_INFO = 0xC0005310 | _CLIENT_INFO.size << 16
_GET_PORT_INFO = 0xC0005322 | _PORT_INFO.size << 16
_MIDI_2_PROTOCOL = 2
_KEEPS_MIDI_1 = 1 << 3  # such as the DIN socket of a MIDI 2.0 interface


def speaks_midi_2(descriptor: int, address: Address) -> bool:
    """Whether the kernel translates to the MIDI 2.0 protocol for the port at `address`."""
    try:
        client = fcntl.ioctl(descriptor, _GET_CLIENT_INFO, _CLIENT_INFO.pack(address[0], 0))
        port = fcntl.ioctl(descriptor, _GET_PORT_INFO, _PORT_INFO.pack(*address, 0, 0))
    except OSError:
        return False  # it has gone
    version, flags = _CLIENT_INFO.unpack(client)[-1], _PORT_INFO.unpack(port)[-1]
    return bool(version == _MIDI_2_PROTOCOL and not flags & _KEEPS_MIDI_1)


class _Value(NamedTuple):
    channel: int
    parameter: Slot
    last_half: int
    """The controller that came last, 6 or 38."""
    coarse: int
    fine: int

    def spelt_out(self) -> bytes:
        status = midi.CONTROL | self.channel
        halves = bytes((status, midi.DATA_MSB, self.coarse, status, midi.DATA_LSB, self.fine))
        return self.parameter.selection(self.channel) + halves


class ParameterCompleter:
    """Passes MIDI on, with each NRPN or RPN value spelt out as its four control changes."""

    def __init__(self, write: Callable[[bytes], None]) -> None:
        self._write = write
        self._channels = [ChannelState() for _ in range(16)]
        self._coarse: dict[int, int] = {}
        """By channel, the last CC 6 for the parameter that is selected there."""
        self._waiting: _Value | None = None
        """A value of which only one half has come."""
        self._timer: asyncio.TimerHandle | None = None

    def write(self, data: bytes) -> None:
        if ready := b"".join(map(self._take, split(data))):
            self._write(ready)
        if self._waiting and not self._timer:
            self._timer = asyncio.get_running_loop().call_later(_OTHER_HALF_SECONDS, self.flush)

    def flush(self) -> None:
        """Send the value that is waiting for its other half, if there is one."""
        if value := self._release():
            self._write(value)

    def abandon(self) -> None:
        """Drop the value that is waiting for its other half, if there is one."""
        self._release()

    def _take(self, message: bytes) -> bytes:
        if message[0] >= midi.CLOCK:
            return message
        if message[0] & 0xF0 != midi.CONTROL:
            return self._release() + message
        channel, number, value = message[0] & 0xF, message[1], message[2]
        state = self._channels[channel]
        if number in (midi.DATA_MSB, midi.DATA_LSB):
            # With nothing selected, the kernel would keep it and give it to the next parameter.
            return self._enter(channel, state.selected, number, value) if state.selected else b""
        state.control(number, value, {})
        if number in midi.PARAMETER_SELECT:
            self._coarse.pop(channel, None)
            return self._release()
        return self._release() + message

    def _enter(self, channel: int, parameter: Slot, number: int, value: int) -> bytes:
        earlier = b""
        if (waiting := self._waiting) and (
            waiting.channel != channel or waiting.last_half == number
        ):
            earlier, waiting = self._release(), None
        if number == midi.DATA_MSB:
            self._coarse[channel] = value
            fine, is_whole = (waiting.fine, True) if waiting else (0, False)
        else:
            fine, is_whole = value, channel in self._coarse
        self._waiting = _Value(channel, parameter, number, self._coarse.get(channel, 0), fine)
        return earlier + self._release() if is_whole else earlier

    def _release(self) -> bytes:
        if self._timer:
            self._timer.cancel()
        waiting, self._waiting, self._timer = self._waiting, None, None
        return waiting.spelt_out() if waiting else b""
