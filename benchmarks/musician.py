"""A soak player whose messages each give one message out, so that its counts must balance:

played + added by the daemon = delivered + merged + thinned + dropped + lost in a pulled cable
"""

from benchmarks.player import Player
from tests.harness.virtual_rig import map_, route

CAME = ("played", "added")
WENT = ("delivered", "merged", "thinned", "dropped", "lost going in", "lost going out")
TRANSPOSITIONS = (0, 48)
"""The routes' transpositions, which are so far apart that two keys never meet on one note."""
WHEEL, MIDDLE_C = 1, 60
OPERATORS = {0x56: 20, 0x46: 21, 0x36: 22}
"""The knob that sets the level of each of operators 1 to 3, by the TG77's group byte."""


class Musician(Player):
    knobs = (WHEEL, *OPERATORS.values())

    def __init__(self, live, name, chance):
        super().__init__(live, name, chance)
        self._down_after = [0]
        """How many keys were down at the last rest, and after each message since."""
        self._read_at_rest = 0
        self._turned_to, self._heard_at = {}, {}

    def rig(self):
        keys, synth = self.names
        devices = {
            keys: f'input = "{self.keys.port}"',
            synth: f'output = "{self.synth.port}"\nprofile = "yamaha-tg77"\nsustain = "continuous"',
        }
        rules = ""
        for scene in ("verse", "chorus"):
            transpose = self.chance.choice(TRANSPOSITIONS)
            rules += route(keys, synth, f"scenes = '{scene}'\ntranspose = {transpose}")
        for number, knob in enumerate(OPERATORS.values(), 1):
            rules += map_(f"{keys}.cc.{knob}", f"{synth}.element1.afm.op{number}.level")
        return devices, rules

    def send(self, *message):
        super().send(*message)
        self._down_after.append(len(self.down))

    def turn(self, knob, position):
        super().turn(knob, position)
        self._turned_to[knob] = position

    def hear(self, message):
        super().hear(message)
        if message[0] == 0xF0:
            self._heard_at[OPERATORS[message[4]]] = message[-2]
        elif message[:2] == bytes((0xB0, WHEEL)):
            self._heard_at[WHEEL] = message[2]

    def count_loss(self, cable):
        heard, sent = self.health()
        if cable is self.keys:
            self.books["added"] += self._down_after[heard["messages"] - self._read_at_rest]
        else:
            self.books["lost going out"] = sent["messages"] - self.books["delivered"]

    def plug_in(self, cable):
        self._turned_to.clear()
        if cable is self.keys:
            yield from super().plug_in(cable)
            return
        # Only the daemon knows what it will send on a replug, so count that while nobody plays.
        self.lift_hands()
        yield from self.settle()
        kept, before = self._unaccounted(), self.books["delivered"]
        yield from super().plug_in(cable)
        yield from self.settle()
        self.toggle(MIDDLE_C)  # the wheel catches up at the next note
        self.toggle(MIDDLE_C)
        yield from self.settle()
        arrived = self.books["delivered"] - before - 2
        assert 0 <= kept <= arrived, f"{self.names[1]} was owed {kept}, and got {arrived}"
        self.books["added"] += arrived - kept

    def check(self):
        assert not self._unaccounted(), f"{self.names}: {self.books}"
        # Merging and thinning may skip a knob's values, but never its last.
        assert self._turned_to.items() <= self._heard_at.items(), (self._turned_to, self._heard_at)
        self._down_after = [0]
        self._read_at_rest = self.books["played"] - self.books["lost going in"]
        yield

    def _unaccounted(self):
        self.count_the_daemons_share()
        return sum(self.books[key] for key in CAME) - sum(self.books[key] for key in WENT)
