"""The soak test: dense playing into a real daemon through accidents, with each message counted."""

import argparse
import asyncio
import fcntl
import os
import random
import sys
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import median

from benchmarks.errands import aside, command
from benchmarks.musician import CAME, TRANSPOSITIONS, WENT, Musician
from benchmarks.rigs import daemon, mosquitto, resident_megabytes
from benchmarks.sound_designer import TICKS_PER_SECOND, SoundDesigner
from tests.daemon.fronts.web.client import console_url, open_line
from tests.harness.mqtt import free_port
from tests.harness.virtual_rig import rig_text

MESSAGES_PER_SECOND = 500  # for each player: ten times a dense performance
CALM_MESSAGES_PER_SECOND = 100
# How often each comes in a minute, unless the last of its kind is still under way
ACCIDENTS = {
    "scene": 48, "noise": 48, "reload": 8, "edit": 8, "cable": 12, "load": 6, "broker": 2, "log": 1
}  # fmt: skip
RESTS = {"rest": 6}
ERRAND_STEP = 0.03
ALLOWED_GROWTH_MB = 2
ALLOWED_CLOCK_ERROR = 0.005
SCENES_AND_CONSOLE = "[scenes.verse]\n[scenes.chorus]\n[web]\nport = 0\nallow_editing = true\n"


class Tour:
    def __init__(self, live, seed):
        self.live = live
        self.chance = random.Random(seed)
        self.musicians = [Musician(live, name, self.chance) for name in ("bass", "lead", "pad")]
        self.designer = SoundDesigner(live, "designer", self.chance)
        self.band = [*self.musicians, self.designer]
        self.events = Counter()
        self.samples = []
        self.log = bytearray()
        self.broker = ExitStack()
        self._errands = {}
        """The errands under way, by owner: a player, the rig file, the scene or the broker."""
        self._next_step = 0
        self._port = free_port()
        self._mqtt = self.broker.enter_context(mosquitto(self._port))
        self._broker_is_up = self._log_is_read = True
        self._log, log = os.pipe()
        fcntl.fcntl(log, fcntl.F_SETPIPE_SZ, 4096)
        os.set_blocking(self._log, False)
        live.start(self._rig(), stderr=log)

    def play(self, seconds, rate, events):
        rate *= len(self.band)
        start = time.monotonic()
        due = next_sample = start
        while (now := time.monotonic()) < start + seconds:
            due = max(due, now - 1)  # what an accident held up comes as a burst
            while due < now:
                due += 1 / rate
                self.chance.choice(self.band).play()
                if self.chance.random() < sum(events.values()) / 60 / rate:
                    self._bring_on(*self.chance.choices(list(events), list(events.values())))
            if now >= next_sample:
                next_sample += seconds / 100
                pid = self.live.process.pid
                self.samples.append(
                    (resident_megabytes(pid), len([*Path(f"/proc/{pid}/fd").iterdir()]))
                )
            self._attend()

    def go_home(self):
        self._log_is_read = True
        while self._errands:
            self._attend()
        self._errands = {player: player.rest() for player in self.band}
        while self._errands:
            self._attend()

    def _attend(self):
        for player in self.band:
            player.listen()
        with suppress(BlockingIOError):
            while self._log_is_read and (lines := os.read(self._log, 4096)):
                self.log += lines
        if time.monotonic() >= self._next_step:
            for owner, errand in list(self._errands.items()):
                if next(errand, "done"):
                    del self._errands[owner]
            self._next_step = time.monotonic() + ERRAND_STEP
        time.sleep(0.002)

    def _bring_on(self, kind):
        player = self.chance.choice(self.band)
        owner, errand = {
            "rest": (player, player.rest),
            "cable": (player, player.pull_a_cable),
            "load": (self.designer, self.designer.load_a_voice),
            "reload": ("rig file", self._reload),
            "edit": ("rig file", self._edit),
            "scene": (kind, lambda: command(self.live, "scene", name="next")),
            "broker": (kind, lambda: aside(self._kill_or_start_broker)),
        }.get(kind, (None, None))
        if owner in self._errands:
            return
        self.events[kind] += 1
        if errand:
            self._errands[owner] = errand()
        elif kind == "noise":
            player.make_noise()
        else:
            self._log_is_read = not self._log_is_read

    def _kill_or_start_broker(self):
        self._broker_is_up = not self._broker_is_up
        self.broker.close()
        if self._broker_is_up:
            self.broker.enter_context(mosquitto(self._port))

    def _reload(self):
        self.live.write_rig(self._rig())
        yield from command(self.live, "reload")

    def _edit(self):
        """Edit the rig from the console, changing a route that may have notes held on it."""
        route = self.chance.randrange(2 * len(self.musicians))
        keys = {"transpose": self.chance.choice(TRANSPOSITIONS)}
        knob = {"from": f"{self.designer.names[0]}.cc.9", "to": "scene.next"}
        edits = [
            ("rig.save", {"section": "routes", "key": route, "keys": keys}),
            ("rig.save", {"section": "maps", "keys": knob}),
            ("rig.undo", {}),
        ]
        yield from aside(asyncio.run, _from_the_console(self.live, edits))

    def _rig(self):
        devices, rules = {}, ""
        for its_devices, its_rules in (player.rig() for player in self.band):
            devices, rules = devices | its_devices, rules + its_rules
        return rig_text(rules + SCENES_AND_CONSOLE + self._mqtt, **devices)


async def _from_the_console(live, edits):
    async with open_line(console_url(live)) as line:
        for op, arguments in edits:
            read = await line.outcome("rig.read")
            await line.outcome(op, revision=read["revision"], **arguments)


def verdicts(tour, exit_status, *, is_calm):
    """Yield each check of the whole run, as its description and whether it holds."""
    books = sum((musician.books for musician in tour.musicians), Counter())
    came, went = (sum(books[key] for key in keys) for keys in (CAME, WENT))
    yield f"every message is accounted for: {came:,} came, {went:,} went", came == went
    if is_calm:
        books += tour.designer.books
        struck, heard = books["notes struck"], books["notes heard"]
        yield f"nothing is dropped: {books['dropped']:,}", not books["dropped"]
        yield f"every note is heard: {heard:,} of {struck:,}", heard == struck
    pace = tour.designer.ticks / tour.designer.seconds_plugged_in / TICKS_PER_SECOND
    yield f"the clock keeps time: {pace:.2%}", abs(pace - 1) <= ALLOWED_CLOCK_ERROR
    quarter = len(tour.samples) // 4
    (warm_mb, warm_files), (last_mb, last_files) = (
        [median(column) for column in zip(*samples, strict=True)]
        for samples in (tour.samples[quarter : 2 * quarter], tour.samples[-quarter:])
    )
    growth = last_mb - warm_mb
    yield f"memory is flat: {warm_mb:.1f} MB, then {last_mb:.1f}", growth <= ALLOWED_GROWTH_MB
    # Pulled cables and the sockets of the broker and the console come and go.
    yield f"descriptors are flat: {warm_files:g}, then {last_files:g}", last_files - warm_files <= 4
    yield "its log has no traceback", b"Traceback" not in tour.log
    yield "it stops cleanly", exit_status == 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--calm", action="store_true", help="no accidents, and nothing dropped")
    options = parser.parse_args()
    rate, events = (
        (CALM_MESSAGES_PER_SECOND, RESTS)
        if options.calm
        else (MESSAGES_PER_SECOND, RESTS | ACCIDENTS)
    )
    with daemon() as live:
        tour = Tour(live, options.seed)
        with tour.broker:
            try:
                tour.play(options.minutes * 60, rate, events)
                tour.go_home()
            except Exception as error:
                error.add_note(f"The log ends:\n{tour.log[-2000:].decode(errors='replace')}")
                raise
            exit_status = live.stop()

    print(f"events: {dict(tour.events)}")
    print(f"musicians: {dict(sum((each.books for each in tour.musicians), Counter()))}")
    print(f"sound designer: {dict(tour.designer.books)}")
    checks = dict(verdicts(tour, exit_status, is_calm=options.calm))
    for what, holds in checks.items():
        print("ok    " if holds else "FAILED", what)
    sys.exit(not all(checks.values()))


if __name__ == "__main__":
    main()
