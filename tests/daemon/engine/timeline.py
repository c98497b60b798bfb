"""Ways to keep a virtual wire busy, and to see when each message leaves on it."""

from tests.harness.virtual_rig import VirtualRig
from tests.translators.dumps import by_hand as hand
from translators.midi.messages import to_hex

BYTE = 0.32
"""The milliseconds that one byte takes on a DIN cable: ten bits at 31,250 baud."""
UPTIME = 4321.0987


class TimedRig(VirtualRig):
    """A rig whose clock, like a real one, does not start at 0. Its times are in milliseconds."""

    def load(self, rig):
        if not self.clock.time:
            self.clock.time = self._looked_at = UPTIME
        super().load(rig)

    def timed(self, milliseconds=10_000):
        """Let time pass, and return what has gone out, timed from the end of the last such look."""
        self.wait(milliseconds)
        since, self._looked_at = self._looked_at, self.clock.time
        return [(round((at - since) * 1000, 2), to_hex(data)) for at, _, data in self.take_sent()]

    def within(self, milliseconds):
        return [message for _, message in self.timed(milliseconds)]

    def stall(self, milliseconds):
        """Let time pass in which no timer runs, as when the machine holds fivepin up."""
        self.clock.time += milliseconds / 1000

    def set(self, name, given):
        device, _, own = name.partition(".")
        parameter = self.engine.view(device).profile.find(own)
        self.engine.set(device, parameter, parameter.parse(given))

    def value(self, name):
        return self.known(name)[0]


def sysex(size, tag=0):
    """Return a SysEx of so many bytes, with the identity that MIDI keeps for private use."""
    return to_hex(bytes((0xF0, 0x7D, tag, *[0] * (size - 4), 0xF7)))


def times_of(start, sent):
    return [at for at, message in sent if message.startswith(start)]


def during_a_load(folder, rules, *messages, tg77=""):
    """Return what a TG77 gets of the messages that are played while a voice is on its wire."""
    voice = hand.tg77(b"8101VC", 1564, {32: 2}, memory=0x7F, number=0x30)
    (folder / "long.syx").write_bytes(voice)
    offline = VirtualRig(rules + "[scenes.a]\nload.tg77 = 'long.syx'", folder, keys="", tg77=tg77)
    offline.wait(100)
    offline.send("keys", *messages)
    load, *after = offline.heard("tg77")
    assert load.startswith("F0 43 00 7A")
    return after
