"""What RtMidi does not tell of JACK: whether a server runs, and whether a connection holds."""

import ctypes
from ctypes import c_char_p, c_int, c_void_p

from daemon.ports.port import PortError

_NO_START_SERVER = 1


class NoJackError(PortError):
    """JACK is not installed or not running, which matters only if a rig asks for a JACK port."""


def load_jack() -> ctypes.CDLL:
    """Load the machine's own libjack. Call this before importing rtmidi.

    It then takes the place of the libjack in rtmidi's wheel, which may not suit the server.
    """
    for name in ("libjack.so.0", "libjack.0.dylib"):
        try:
            library = ctypes.CDLL(name, ctypes.RTLD_GLOBAL)
        except OSError:
            continue
        library.jack_client_open.restype = library.jack_port_by_name.restype = c_void_p
        library.jack_client_open.argtypes = [c_char_p, c_int, c_void_p]
        library.jack_client_close.argtypes = [c_void_p]
        library.jack_on_shutdown.argtypes = [c_void_p, c_void_p, c_void_p]
        library.jack_port_by_name.argtypes = [c_void_p, c_char_p]
        library.jack_port_connected.argtypes = [c_void_p]
        return library
    raise NoJackError("JACK is not installed. On Debian its package is jackd2.")


class JackServer:
    """A link to the JACK server. If that goes, this process exits, since no call is safe then."""

    def __init__(self, library: ctypes.CDLL, client_name: str) -> None:
        self._library = library
        self._client = library.jack_client_open(client_name.encode(), _NO_START_SERVER, None)
        if not self._client:
            raise NoJackError("no JACK server is running. Start one as the user that runs fivepin.")
        # C's _exit(0) and no Python function, because RtMidi may be stuck holding the GIL.
        library.jack_on_shutdown(self._client, ctypes.CDLL(None)._exit, None)

    def is_connected(self, port_name: str) -> bool:
        port = self._library.jack_port_by_name(self._client, port_name.encode())
        return bool(port and self._library.jack_port_connected(port))

    def close(self) -> None:
        self._library.jack_client_close(self._client)
