"""Times `inspect` on a library of DX7 banks as large as the ones that people collect."""

import os
import subprocess
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.figures import Figure
from tests.harness.live import FIVEPIN, ROOT
from tests.translators.dumps import by_hand as hand

_BANKS, _FOLDERS, _VOICES = 4000, 40, 30_000
_WORDS = ("BRASS", "PIANO", "BASS", "ORGAN", "BELL", "FLUTE", "PAD", "LEAD", "CLAV", "HARP")


def _write_library(folder):
    """Write the banks, and return the set of voices in them.

    As in a real library, most voices come several times, and some banks are bare or miscounted.
    """
    random = Random(1)
    names = (f"{random.choice(_WORDS)} {number % 999}".ljust(10) for number in range(_VOICES))
    voices = [bytes(random.choices(range(4), k=118)) + name.encode() for name in names]
    used = set()
    for number in range(_BANKS):
        chosen = random.choices(voices, k=32)
        used.update(chosen)
        bank = hand.yamaha(9, b"".join(chosen))
        saved = {0: bank[6:-2], 1: bank[:4] + b"\x10" + bank[5:]}.get(number % 20, bank)
        path = folder / str(number % _FOLDERS) / f"{number}.syx"
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(saved)
    return used


def _inspecting(what, folder, *options, rows):
    before = os.times()
    command = [*FIVEPIN, "inspect", folder, *options]
    listed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    spent = os.times_result(now - then for now, then in zip(os.times(), before, strict=True))
    assert listed.count("yamaha-dx7ii") == rows
    busy = spent.children_user + spent.children_system
    return Figure(what, spent.elapsed, "s", 20, detail=f"{busy:.1f} s of processor time")


def library():
    with TemporaryDirectory() as folder:
        voices = _write_library(Path(folder))
        brass = sum(b"BRASS" in voice for voice in voices)
        first = "4,000 banks: `inspect --find`, a tenth matching"
        yield _inspecting(first, folder, "--find", "brass", rows=brass)
        yield _inspecting("  every voice matching", folder, "--find", "", rows=len(voices))
        yield _inspecting("  listing every voice", folder, rows=32 * _BANKS)
