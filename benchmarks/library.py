"""`inspect` over a library of DX7 banks as large as the ones that people collect."""

import subprocess
import time
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.figures import Figure
from tests.harness.live import FIVEPIN, ROOT
from tests.translators.dumps import by_hand as hand

_BANKS, _FOLDERS, _VOICES = 4000, 40, 30_000
_WORDS = ("BRASS", "PIANO", "BASS", "ORGAN", "BELL", "FLUTE", "PAD", "LEAD", "CLAV", "HARP")


def _write_library(folder):
    """As in a real one, most voices come several times, and some banks are bare or miscounted."""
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


def _seconds(folder, *options, rows):
    start = time.perf_counter()
    command = [*FIVEPIN, "inspect", folder, *options]
    listed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    seconds = time.perf_counter() - start
    assert listed.count("yamaha-dx7ii") == rows
    return seconds


def library():
    with TemporaryDirectory() as folder:
        voices = _write_library(Path(folder))
        brass = sum(b"BRASS" in voice for voice in voices)
        finding = _seconds(folder, "--find", "brass", rows=brass)
        yield Figure("4,000 banks: `inspect --find`, a tenth matching", finding, "s", 20)
        yield Figure("  listing every voice", _seconds(folder, rows=32 * _BANKS), "s", 20)
        everything = _seconds(folder, "--find", "", rows=len(voices))
        yield Figure("  `--find`, every voice matching", everything, "s", 20)
