"""A whole tour in a few minutes: dense playing through every accident, with the books kept.

Each player has one instrument, and each message should become exactly one, so that
played + released by the daemon = delivered + merged + thinned + dropped.
"""

import argparse
import fcntl
import os
import random
import sys
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import median

from benchmarks.musician import Musician
from benchmarks.rigs import daemon, mosquitto, resident_megabytes
from tests.harness.mqtt import free_port
from tests.harness.stage import map_, rig_text, route

MESSAGES_PER_SECOND = 1500  # ten times a dense performance
ACCIDENTS_PER_SECOND = 2
ALLOWED_GROWTH_MB = 2


class Tour:
    def __init__(self, live, seed):
        self.live = live
        self.chance = random.Random(seed)
        self.band = [Musician(live, number, self.chance) for number in range(3)]
        self.accidents = Counter()
        self.samples = []
        self.broker = ExitStack()
        self._port = free_port()
        self._mqtt = self.broker.enter_context(mosquitto(self._port))
        self._broker_is_up = self._log_is_read = True
        self._log, log = os.pipe()
        fcntl.fcntl(log, fcntl.F_SETPIPE_SZ, 4096)
        os.set_blocking(self._log, False)
        live.start(self._rig(), stderr=log)

    def play(self, seconds):
        start = time.monotonic()
        due = next_sample = start
        while (now := time.monotonic()) < start + seconds:
            due = max(due, now - 1)  # what a cable change held up comes as a burst
            while due < now:
                due += 1 / MESSAGES_PER_SECOND
                self.chance.choice(self.band).play()
                if self.chance.random() < ACCIDENTS_PER_SECOND / MESSAGES_PER_SECOND:
                    self._accident()
            for musician in self.band:
                musician.listen()
            with suppress(BlockingIOError):
                while self._log_is_read and os.read(self._log, 4096):
                    pass
            if now >= next_sample:
                next_sample += seconds / 100
                pid = self.live.process.pid
                self.samples.append(
                    (resident_megabytes(pid), len([*Path(f"/proc/{pid}/fd").iterdir()]))
                )
            time.sleep(0.002)

    def _accident(self):
        weights = {"scene": 10, "noise": 10, "reload": 3, "cable": 1.5, "broker": 0.5, "log": 0.2}
        [kind] = self.chance.choices(list(weights), list(weights.values()))
        self.accidents[kind] += 1
        if kind == "scene":
            assert self.live.ask("scene", name="next")["status"] == "ok"
        elif kind == "noise":
            self.chance.choice(self.band).make_noise()
        elif kind == "reload":
            self.live.write_rig(self._rig())
            assert self.live.ask("reload")["status"] == "ok"
        elif kind == "cable":
            self.chance.choice(self.band).pull_or_plug(self.live)
        elif kind == "log":
            self._log_is_read = not self._log_is_read
        else:
            self._broker_is_up = not self._broker_is_up
            self.broker.close()
            if self._broker_is_up:
                self.broker.enter_context(mosquitto(self._port))

    def _rig(self):
        devices, rules = {}, ""
        for musician in self.band:
            keys, synth = musician.names
            devices[keys] = f'input = "{musician.keys.port}"'
            devices[synth] = (
                f'output = "{musician.synth.port}"\nprofile = "yamaha-tg77"\nsustain = "continuous"'
            )
            for scene in ("verse", "chorus"):
                # Far enough apart that two keys never meet on one note.
                transpose = self.chance.choice([0, 48])
                rules += route(keys, synth, f"scenes = '{scene}'\ntranspose = {transpose}")
            for knob in range(3):
                rules += map_(f"{keys}.cc.{20 + knob}", f"{synth}.element1.afm.op{knob + 1}.level")
        return rig_text(f"{rules}[scenes.verse]\n[scenes.chorus]\n{self._mqtt}", **devices)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with daemon() as live:
        tour = Tour(live, options.seed)
        with tour.broker:
            tour.play(options.minutes * 60)
            for musician in tour.band:
                musician.go_home(live)
            exit_status = live.stop()

    books = sum((musician.books for musician in tour.band), Counter())
    quarter = len(tour.samples) // 4
    warm, last = (
        [median(column) for column in zip(*samples, strict=True)]
        for samples in (tour.samples[quarter : 2 * quarter], tour.samples[-quarter:])
    )
    came = books["played"] + books["released"]
    went = sum(books[key] for key in ("delivered", "merged", "thinned", "dropped"))
    checks = {
        f"every message is accounted for: {came:,} came, {went:,} went": came == went,
        "no note is held or sounding": not books["held"] and not books["sounding"],
        f"memory is flat: {warm[0]:.1f} MB, then {last[0]:.1f}": last[0] - warm[0]
        <= ALLOWED_GROWTH_MB,
        # Pulled cables and the broker's socket come and go.
        f"descriptors are flat: {warm[1]:g}, then {last[1]:g}": last[1] - warm[1] <= 4,
        "it stops cleanly": exit_status == 0,
    }
    print(f"accidents: {dict(tour.accidents)}\nbooks: {dict(books)}")
    for what, holds in checks.items():
        print("ok    " if holds else "FAILED", what)
    sys.exit(not all(checks.values()))


if __name__ == "__main__":
    main()
