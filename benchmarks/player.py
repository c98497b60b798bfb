"""What all the soak's players do: play keys, hear their instrument, and lose cables."""

import os
import select
from collections import Counter

from benchmarks.errands import pause, until
from translators.midi.stream import StreamParser

PEDAL = -1
NOISES = [b"\xf4\x01\x02", b"\xf9", b"\xf0\x43\x10\xf5", b"\xf7", b"\x90\x3c\xf4", b"\xfd"]
IN_THE_CABLE = 12
LONGEST_ABSENCE = 3
QUIET = 0.1


class Player:
    """One keyboard, and the instrument that it plays. A subclass says what its `knobs` do."""

    knobs = (1,)

    def __init__(self, live, name, chance):
        self.live = live
        self.names = f"{name}_keys", f"{name}_synth"
        self.keys, self.synth = map(live.cable, self.names)
        self.books = Counter()
        self.down = set()
        self.sounding = set()
        self.chance = chance
        self._is_resting = False
        self._parser = StreamParser()

    def play(self):
        chance, roll = self.chance, self.chance.random()
        if self._is_resting or self.keys.descriptor is None:
            return
        if roll >= 0.5:
            self.turn(chance.choice(self.knobs), chance.randrange(128))
        elif roll < 0.02:
            self.toggle(PEDAL)
        elif len(self.down) > 8:
            self.toggle(chance.choice(sorted(self.down)))
        else:
            self.toggle(chance.randrange(24, 60))

    def turn(self, knob, position):
        self.send(0xB0, knob, position)

    def send(self, *message):
        self.keys.play(bytes(message))
        self.books["played"] += 1

    def make_noise(self):
        if self.keys.descriptor is not None:
            self.keys.play(self.chance.choice(NOISES))

    def listen(self):
        for message in arrivals(self.synth, self._parser):
            self.hear(message)

    def hear(self, message):
        self.books["delivered"] += 1
        if message[0] < 0xA0 or message[:2] == b"\xb0\x40":
            status, key, value = message
            key, is_down = PEDAL if status == 0xB0 else key, bool(value) and status != 0x80
            (self.sounding.add if is_down else self.sounding.discard)(key)
            self.books["notes heard"] += is_down and key != PEDAL

    def pull_a_cable(self):
        """Pull a cable that still holds unread playing, and plug it back in after a while."""
        cable = self.chance.choice([self.keys, self.synth])
        for _ in range(IN_THE_CABLE):
            self.play()
        if cable is self.synth:
            select.select([cable.descriptor], [], [], QUIET)
        cable.unplug()
        yield from self.find_it(cable, online=False)
        if cable is self.keys:
            self.books["lost going in"] = self.books["played"] - self.health()[0]["messages"]
            self.down.clear()
        else:
            self._parser.reset()
        self.count_loss(cable)
        yield from pause(self.chance.uniform(0, LONGEST_ABSENCE))
        yield from self.plug_in(cable)
        yield from self.rest()

    def count_loss(self, cable):
        """Count what was lost in a pulled cable, once the daemon has noticed that it is gone."""

    def plug_in(self, cable):
        # What a keyboard sends before its port is open is stale, and is rightly thrown away.
        self._is_resting |= cable is self.keys
        cable.plug()
        yield from self.find_it(cable, online=True)

    def rest(self):
        """Release every key, check that the instrument falls silent, and then run `check`."""
        self.lift_hands()
        yield from self.settle()
        assert not self.sounding, f"{self.names[1]} is stuck on {sorted(self.sounding)}"
        assert not self.health()[1]["held_notes"]
        yield from self.check()
        self.books["rests"] += 1
        self._is_resting = False

    def check(self):
        raise NotImplementedError

    def lift_hands(self):
        self._is_resting = True
        for key in sorted(self.down):
            self.toggle(key)

    def settle(self):
        """Wait until the daemon has read all that was played, and has nothing more to send."""
        yield from until(self._all_is_read, lambda: f"unread: {self.health()[0]}, {self.books}")
        before = None
        while before != self.books["delivered"]:
            before = self.books["delivered"]
            yield from until(lambda: _has_sent_all_it_can(self.health()[1]), self.health)
            yield from pause(QUIET)
            self.health()  # if the daemon was held up, it has now had its turn
            yield

    def health(self):
        devices = self.live.status()["devices"]
        return devices[self.names[0]]["input"], devices[self.names[1]]["output"]

    def count_the_daemons_share(self):
        sent = self.health()[1]
        self.books["merged"], self.books["thinned"] = sent["merged"], sent["thinned"]
        self.books["dropped"] = sum(sent["dropped"].values())

    def find_it(self, cable, *, online):
        name = self.names[cable is self.synth]
        yield from until(
            lambda: self.live.status()["devices"][name]["online"] == online,
            lambda: f"{name} is still {'absent' if online else 'there'}",
        )

    def _all_is_read(self):
        return self.health()[0]["messages"] == self.books["played"] - self.books["lost going in"]

    def toggle(self, key):
        self.down ^= {key}
        if key == PEDAL:
            self.send(0xB0, 64, 127 * (key in self.down))
        else:
            self.send(0x90, key, self.chance.randint(1, 127) * (key in self.down))
            self.books["notes struck"] += key in self.down


def arrivals(cable, parser):
    while cable.descriptor and select.select([cable.descriptor], [], [], 0)[0]:
        yield from parser.feed(os.read(cable.descriptor, 4096))


def _has_sent_all_it_can(output):
    """Releases for an absent instrument wait until it is back."""
    return not output["waiting"] or not output["connected_to"]
