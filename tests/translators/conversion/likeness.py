"""How alike two notes sound: the mean difference of their spectra over the first 1.5 s, in dB."""

from functools import cache

import numpy as np
import pytest

FRAMES, FRAME_SECONDS, BANDS = 15, 0.1, 41
SECONDS = FRAMES * FRAME_SECONDS
_FLOOR_DB = 45


def on_dexed(dump, note=69, velocity=100):
    """Play a DX7's single-voice dump on dexed-py, byte for byte, and return its band levels."""
    dexed = pytest.importorskip("dexed", reason="dexed-py has no wheel for this machine")
    assert (len(dump), dump[:6].hex()) == (163, "f0430000011b")
    synth = dexed.DexedSynth(sample_rate=48_000)
    synth.load_patch(dexed.Patch.from_sysex(dump[6:-2] + b"\x3f"))
    return bands(synth.render(note, velocity, SECONDS, SECONDS + 0.01), 48_000)


def bands(samples, rate):
    size = round(rate * FRAME_SECONDS)
    frames = np.asarray(samples[: FRAMES * size], float).reshape(FRAMES, size) * np.hanning(size)
    power = np.abs(np.fft.rfft(frames)) ** 2
    # Not `@`, whose threads take seconds on a busy machine.
    return 10 * np.log10(np.einsum("ft,tb->fb", power, _triangles(size, rate)) + 1e-20)


@cache
def _triangles(size, rate):
    """Return triangular filters for bands a sixth of an octave apart, from 80 Hz."""
    place = 6 * np.log2(np.maximum(np.fft.rfftfreq(size, 1 / rate), 1) / 80)
    return np.maximum(1 - np.abs(place[:, None] - np.arange(BANDS)), 0)


def distance(first, second):
    """Return the mean difference in dB of two spectra at equal power, within 45 dB of the peak."""
    first, second = (_at_unit_power(np.asarray(each, float)) for each in (first, second))
    floor = max(first.max(), second.max()) - _FLOOR_DB
    heard = (first > floor) | (second > floor)
    return np.abs(np.maximum(first, floor) - np.maximum(second, floor))[heard].mean()


def _at_unit_power(cells):
    return cells - 10 * np.log10(np.sum(10 ** (cells / 10)))
