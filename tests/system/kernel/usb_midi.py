"""USB-MIDI instruments for the guest: the kernel's MIDI gadget, on its dummy USB controller.

Each makes two sound cards. One is what a computer sees of a real instrument, served by the real
snd-usb-audio driver. The other, called "f_midi", is the instrument's own end of the cable.
"""

import itertools
import os
import select
import threading
from pathlib import Path

from tests.harness.live import wait_for
from translators.midi.stream import StreamParser

_GADGETS = Path("/sys/kernel/config/usb_gadget")
_numbers = itertools.count()


class UsbMidi:
    """Four USB sockets."""

    def __init__(self):
        self._instruments = []

    def plug(self, name, *, serial=None, cables=1):
        instrument = Instrument(name, serial, cables)
        self._instruments.append(instrument)
        instrument.plug()
        return instrument

    def unplug(self, name):
        for instrument in self._instruments:
            if instrument.name == name:
                instrument.unplug()

    def unplug_all(self):
        for instrument in self._instruments:
            instrument.unplug()


class Instrument:
    """Plays and listens on its first cable. `heard` is all that has reached it, and is kept
    up by a thread, so nothing is lost while a test is busy."""

    def __init__(self, name, serial, cables):
        self.name = name
        self.heard = bytearray()
        self.card = None
        """The computer's number for it, while it is plugged in."""
        self._gadget = make_gadget(
            name, "midi.0", {"in_ports": cables, "out_ports": cables}, serial
        )

    @property
    def messages(self):
        return StreamParser().feed(bytes(self.heard))

    def play(self, data):
        while data:
            data = data[os.write(self._end, data) :]

    def plug(self):
        """Into the first free socket. Returns once the computer has made a sound card of it."""
        before = _cards()
        (self._gadget / "UDC").write_text(free_socket())
        wait_for(lambda: len(_cards() - before) == 2, f"{self.name} to appear")
        own_end, self.card = sorted(_cards() - before, key=_is_usb)
        self._end = os.open(f"/dev/snd/midiC{own_end}D0", os.O_RDWR)
        select.select([self._end], [], [], 0)  # input starts with the first look at it
        self._is_listening = True
        self._ear = threading.Thread(target=self._listen, daemon=True)
        self._ear.start()

    def unplug(self):
        if self.card is None:
            return
        card, self.card = self.card, None
        self.let_go()
        (self._gadget / "UDC").write_text("\n")
        wait_for(lambda: not Path(f"/sys/class/sound/card{card}").exists(), f"{self.name} to go")

    def let_go(self):
        """Stop playing and listening, and leave the instrument's end free."""
        if self._is_listening:
            self._is_listening = False
            self._ear.join()
            os.close(self._end)

    def _listen(self):
        while self._is_listening:
            if select.select([self._end], [], [], 0.05)[0]:
                self.heard += os.read(self._end, 4096)


def make_gadget(name, function, settings, serial=None):
    """A USB device that is not yet plugged in. `settings` are files in its function's folder."""
    gadget = _GADGETS / f"instrument{next(_numbers)}"
    files = {"idVendor": "0x1d6b", "idProduct": "0x0104", "strings/0x409/product": name}
    files |= {"strings/0x409/serialnumber": serial} if serial else {}
    files |= {f"functions/{function}/{setting}": value for setting, value in settings.items()}
    for folder in ("strings/0x409", "configs/c.1", f"functions/{function}"):
        (gadget / folder).mkdir(parents=True)
    for file, value in files.items():
        (gadget / file).parent.mkdir(exist_ok=True)
        (gadget / file).write_text(f"{value}\n")
    (gadget / "configs/c.1" / function).symlink_to(gadget / "functions" / function)
    return gadget


def free_socket():
    taken = {file.read_text().strip() for file in _GADGETS.glob("*/UDC")}
    return min({udc.name for udc in Path("/sys/class/udc").iterdir()} - taken)


def _cards():
    nodes = Path("/dev/snd").glob("midiC*D0")
    return {int(node.name.removeprefix("midiC").removesuffix("D0")) for node in nodes}


def _is_usb(card):
    return "/usb" in str(Path(f"/sys/class/sound/card{card}").resolve())
