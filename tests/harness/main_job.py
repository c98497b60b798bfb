"""The example rigs shape a voice, on any kind of cable. Offsets are the manuals'."""

from tests.harness.live import wait_for
from tests.translators.dumps import by_hand as hand
from translators.midi.stream import StreamParser


class Module:
    """The far end of a cable, which keeps the last value that came for each address."""

    def __init__(self, cable, head):
        self._cable, self._head, self._parser = cable, bytes.fromhex(head), StreamParser()
        self.messages, self.edits = [], {}

    def listen(self):
        for message in self._parser.feed(self._cable.take()):
            self.messages.append(message)
            if message.startswith(self._head):
                self.edits[message[4:-2].hex(" ")] = message[-2]

    def until(self, condition):
        def is_met():
            self.listen()
            return condition()

        wait_for(is_met, "the edits")

    def answer(self, request, dump):
        self.until(lambda: any(each.startswith(bytes.fromhex(request)) for each in self.messages))
        self._cable.play(dump.hex())


def check_cp1_shapes_a_tg77_voice(cp1, tg77_cable, voice):
    assert (voice[32], voice[403], voice[432]) == (3, 0, 0)  # one AFM element, its filters thru
    tg77 = Module(tg77_cable, "F0 43 10 34")
    tg77.answer("F0 43 20 7A", hand.yamaha(0x7A, voice[6:30] + b"\x7f\0" + voice[32:-2]))
    stored = {f"{n}6 00 00 1b 00": voice[107 + 45 * n + 29] for n in range(6)}
    stored |= {"09 01 00 00 00": voice[432], "09 01 00 01 00": voice[433]}

    cp1.play("F0 43 10 7F 0C 31 00 29 3E F7")  # the softest hammer
    tg77.until(lambda: tg77.edits.get("09 01 00 00 00") == 1)  # a low-pass filter comes in
    tg77.until(lambda: any(tg77.edits.get(at, 999) < stored[at] for at in list(stored)[:6]))
    cp1.play("F0 43 10 7F 0C 31 00 29 40 F7")
    tg77.until(lambda: all(tg77.edits.get(at, value) == value for at, value in stored.items()))
    assert all(int(at[3:5], 16) < 0x20 for at in tg77.edits), "an edit went to an absent element"


def check_microkorg_shapes_a_dx21_voice(microkorg, dx21_cable, dump):
    voice, dx21 = dump[6:-2], Module(dx21_cable, "F0 43 10 12")
    assert voice[52] < 4  # an algorithm whose only carrier is operator 1
    dx21.answer("F0 43 20 03", dump)

    microkorg.play("B0 4A 00")
    dx21.until(lambda: all(dx21.edits.get(f"{at:02x}", 999) < voice[at] for at in (10, 23, 36)))
    assert f"{49:02x}" not in dx21.edits
    microkorg.play("B0 63 00 62 0A 06 7F")  # the arpeggio gate, an NRPN
    dx21.until(lambda: dx21.edits.get(f"{54:02x}") == 99)
    microkorg.play("B0 4A 40 B0 63 00 62 0A 06 40")
    dx21.until(lambda: all(voice[int(at, 16)] == v for at, v in dx21.edits.items() if at < "5d"))
