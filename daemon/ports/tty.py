"""Opens a tty for MIDI: for this program alone, at the rate asked for, without line noise."""

import errno
import fcntl
import os
import struct
import sys
import termios
from contextlib import suppress
from typing import Any

import serial

from daemon.ports.port import PortError

_ABSENT = (errno.ENOENT, errno.ENODEV, errno.ENXIO)
_HELD = (errno.EWOULDBLOCK, errno.EBUSY)
_PTY_MAJORS = range(136, 144)
_BAUD_TOLERANCE = 0.02  # MIDI allows each end 1%

# Linux's termios2, which can hold an unusual rate such as MIDI's. Python's termios cannot.
_SETTINGS = struct.Struct("4I B 19s 2I")
_GET_SETTINGS, _SET_SETTINGS = 0x802C542A, 0x402C542B


def open_tty(path: str, baud: int) -> int | None:
    """Return a descriptor of the tty in raw mode, or None if nothing is at `path` now."""
    try:
        # inter_byte_timeout makes pyserial set VMIN to 1, so an empty read means a hang-up.
        # The lock is taken before anything is set or flushed, so its holder is not disturbed.
        with serial.Serial(path, baud, inter_byte_timeout=0, exclusive=True) as tty:
            if sys.platform == "linux":
                _ask_for_low_latency(tty)
                _drop_line_faults(tty.fileno())
                _check_rate(tty.fileno(), path, baud)
                _shut_others_out(tty.fileno())
            return os.dup(tty.fileno())
    except (ValueError, OverflowError, NotImplementedError):
        raise PortError(
            f"{path} cannot run at {baud} baud. Set `baud` to a rate that it has; "
            "on a Raspberry Pi with the midi-uart overlay that is 38400."
        ) from None
    except (OSError, termios.error) as error:
        code = getattr(error, "errno", None)
        if code in _ABSENT:
            return None
        raise PortError(_why_it_stays_shut(path, code)) from None


def close_tty(descriptor: int) -> None:
    """Unlock and close a tty. This blocks until its last byte has left the wire."""
    with suppress(OSError):
        fcntl.ioctl(descriptor, termios.TIOCNXCL)
    os.close(descriptor)


def _why_it_stays_shut(path: str, code: int | None) -> str:
    if code in _HELD:
        return f"{path} is busy. Close the program that holds it; `sudo fuser -v {path}` names it."
    if code == errno.EACCES:
        remedy = "Add this user to the group that owns it, usually `dialout`."
    else:
        remedy = "Check that it is a serial port and that no other program holds it."
    cause = os.strerror(code) if code else "it does not act as a tty"
    return f"cannot open {path}: {cause}. {remedy}"


def _ask_for_low_latency(tty: serial.Serial) -> None:
    """Ask the driver to pass input on at once. An FTDI adapter otherwise holds it for 16 ms."""
    with suppress(ValueError):  # pyserial's word for a driver that refuses, as a pty's does
        tty.set_low_latency_mode(True)


def _drop_line_faults(descriptor: int) -> None:
    """Have the tty drop breaks and framing errors, which a DIN plug makes as it goes in."""
    iflag, oflag, cflag, lflag, discipline, keys, *rates = _settings(descriptor)
    iflag |= termios.IGNBRK | termios.IGNPAR | termios.INPCK
    # On a wholly raw tty Linux leaves those flags to the driver, and USB drivers ignore them.
    # So ISIG is turned on, with its control keys turned off so that no MIDI byte is a signal.
    lflag |= termios.ISIG
    keys = bytearray(keys)
    keys[termios.VINTR] = keys[termios.VQUIT] = keys[termios.VSUSP] = 0
    changed = _SETTINGS.pack(iflag, oflag, cflag, lflag, discipline, keys, *rates)
    fcntl.ioctl(descriptor, _SET_SETTINGS, changed)


def _check_rate(descriptor: int, path: str, baud: int) -> None:
    """Raise PortError if the driver took another rate, as it silently does if it lacks this one."""
    taken = _settings(descriptor)[-1]
    if abs(taken - baud) > baud * _BAUD_TOLERANCE:
        raise PortError(
            f"{path} cannot run at {baud} baud, and took {taken} instead. Use an adapter that "
            "has this rate, or set `baud` to one that both ends have."
        )


def _shut_others_out(descriptor: int) -> None:
    """Stop other programs from opening the tty, even those that ask for no lock.

    A pty is left open to them, since it would stay shut after a crash.
    """
    if os.major(os.fstat(descriptor).st_rdev) not in _PTY_MAJORS:
        fcntl.ioctl(descriptor, termios.TIOCEXCL)


def _settings(descriptor: int) -> tuple[Any, ...]:
    return _SETTINGS.unpack(fcntl.ioctl(descriptor, _GET_SETTINGS, bytes(_SETTINGS.size)))
