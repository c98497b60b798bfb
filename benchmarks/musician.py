"""The soak's players, who count all that they play and hear."""

import os
import select
from collections import Counter

from tests.harness.live import wait_for
from translators.midi.stream import StreamParser

PEDAL = -1
NOISES = [b"\xf4\x01\x02", b"\xf9", b"\xf0\x43\x10\xf5", b"\xf7", b"\x90\x3c\xf4", b"\xfd"]


class Musician:
    """One keyboard, and the instrument that it plays."""

    def __init__(self, live, number, chance):
        self.names = f"keys{number}", f"synth{number}"
        self.keys, self.synth = map(live.cable, self.names)
        self.books = Counter()
        self.down = set()
        self.sounding = set()
        self._chance = chance
        self._parser = StreamParser()

    def play(self):
        chance, roll = self._chance, self._chance.random()
        if self.keys.descriptor is None:
            return
        if roll < 0.5:
            note = (
                chance.choice(sorted(self.down)) if len(self.down) > 8 else chance.randrange(24, 60)
            )
            self.toggle(PEDAL if roll < 0.02 else note)
        else:
            self.send(0xB0, chance.choice([1, 20, 21, 22]), chance.randrange(128))

    def toggle(self, key):
        self.down ^= {key}
        if key == PEDAL:
            self.send(0xB0, 64, 127 * (key in self.down))
        else:
            self.send(0x90, key, self._chance.randint(1, 127) * (key in self.down))

    def send(self, *message):
        self.keys.play(bytes(message))
        self.books["played"] += 1

    def make_noise(self):
        if self.keys.descriptor is not None:
            noise = self._chance.choice(NOISES)
            self.keys.play(noise)
            self.books["noise"] += len(noise)

    def listen(self):
        while self.synth.descriptor and select.select([self.synth.descriptor], [], [], 0)[0]:
            for status, key, value, *_ in self._parser.feed(os.read(self.synth.descriptor, 4096)):
                self.books["delivered"] += 1
                if status < 0xA0 or (status, key) == (0xB0, 64):
                    key = PEDAL if status == 0xB0 else key
                    (self.sounding.add if value and status != 0x80 else self.sounding.discard)(key)

    def settle(self, live):
        """Wait until nothing is in a cable, where neither end could count its loss."""

        def is_settled():
            self.listen()
            heard, sent = self.health(live)
            is_read = heard["messages"] == self.books["played"]
            noise_is_read = sum(heard["discarded_bytes"].values()) == self.books["noise"]
            return (
                is_read
                and noise_is_read
                and not sent["waiting"]
                and sent["messages"] == self.books["delivered"]
            )

        wait_for(is_settled, f"{self.names} to settle")

    def pull_or_plug(self, live):
        absent = [each for each in (self.keys, self.synth) if each.descriptor is None]
        cable = absent[0] if absent else self._chance.choice([self.keys, self.synth])
        self.settle(live)
        if absent:
            cable.plug()
        else:
            cable.unplug()
            self.books["released"] += len(self.down)
            if cable is self.keys:
                self.down.clear()
        live.wait_until_online(self.names[cable is self.synth], online=bool(absent))

    def go_home(self, live):
        if None in (self.keys.descriptor, self.synth.descriptor):
            self.pull_or_plug(live)
        for key in sorted(self.down):
            self.toggle(key)
        self.settle(live)
        _, sent = self.health(live)
        self.books.update(merged=sent["merged"], thinned=sent["thinned"], held=sent["held_notes"])
        self.books.update(dropped=sum(sent["dropped"].values()), sounding=len(self.sounding))

    def health(self, live):
        devices = live.status()["devices"]
        return devices[self.names[0]]["input"], devices[self.names[1]]["output"]
