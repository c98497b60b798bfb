"""The main job over USB-MIDI: a voice is fetched, and a knob shapes it."""

from tests.harness.examples import example_rig
from tests.harness.main_job import (
    check_cp1_shapes_a_tg77_voice,
    check_microkorg_shapes_a_dx21_voice,
)


class Socket:
    def __init__(self, instrument):
        self._instrument, self._taken = instrument, 0

    def play(self, text):
        self._instrument.play(bytes.fromhex(text))

    def take(self):
        new = self._instrument.messages[self._taken :]
        self._taken += len(new)
        return b"".join(new)


def plugged(live, usb_midi, rig, **ports):
    live.start(example_rig(rig, **ports))
    sockets = [Socket(usb_midi.plug(name)) for name in ports.values()]
    live.wait_until_online(*ports)
    return sockets


def test_a_cp1_knob_shapes_the_voice_that_the_tg77_has(live, usb_midi, tg77_dump):
    cp1, tg77 = plugged(live, usb_midi, "cp1-to-tg77", cp1="CP1", tg77="TG77")
    check_cp1_shapes_a_tg77_voice(cp1, tg77, tg77_dump)


def test_microkorg_knobs_shape_the_voice_that_the_dx21_has(live, usb_midi, dx21_dump):
    microkorg, dx21 = plugged(live, usb_midi, "microkorg-to-dx21", microkorg="KORG", dx21="DX21")
    check_microkorg_shapes_a_dx21_voice(microkorg, dx21, dx21_dump)
