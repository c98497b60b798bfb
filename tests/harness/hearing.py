"""Plays FM voices on two emulators, and judges a macro by what comes out."""

from functools import cache

import numpy as np
import pytest

from tests.translators.conversion import likeness

NOTE, VELOCITY = 60, 100
DOWN, UP = -64, 63


class Dx7:
    """dexed-py. It plays the 155 bytes of a single voice, and knows nothing of the supplement."""

    rate = 48_000

    def __init__(self):
        self._dexed = pytest.importorskip("dexed", reason="dexed-py has no wheel for this machine")

    def play(self, voice, held, length):
        synth = self._dexed.DexedSynth(sample_rate=self.rate)
        synth.load_patch(self._dexed.Patch.from_sysex(_dx7_bytes(voice)))
        return synth.render(NOTE, VELOCITY, held, length).astype(float)


_DX7_OPERATOR = [
    *(f"eg.{kind}{stage}" for kind in ("rate", "level") for stage in (1, 2, 3, 4)),
    "level_scaling.break_point", "level_scaling.left_depth", "level_scaling.right_depth",
    "level_scaling.left_curve", "level_scaling.right_curve", "eg.rate_scaling",
    "dx7_amp_mod_sensitivity", "velocity_sensitivity", "level",
    "frequency.mode", "frequency.coarse", "frequency.fine", "detune",
]  # fmt: skip
_DX7_COMMON = [
    *(f"pitch_eg.{kind}{stage}" for kind in ("rate", "level") for stage in (1, 2, 3, 4)),
    "algorithm", "feedback", "key_sync", "lfo.speed", "lfo.delay", "lfo.pitch_depth",
    "lfo.amp_depth", "lfo.key_sync", "lfo.wave", "pitch_mod_sensitivity", "transpose",
]  # fmt: skip
_DX7_OFFSETS = {"break_point": -21, "detune": 7, "algorithm": -1, "transpose": 24}


def _dx7_bytes(voice):
    names = [f"op{op}.{name}" for op in range(6, 0, -1) for name in _DX7_OPERATOR] + _DX7_COMMON
    data = [voice.get(name, 0) + _DX7_OFFSETS.get(name.rpartition(".")[2], 0) for name in names]
    return bytes(data) + b" " * 10 + b"\x3f"


class Dx21:
    """ymfm-py's YM2164, the DX21's chip, with its registers set as the instrument sets them.

    The pitch envelope, the chorus and the LFO's delay and amplitude depth are left out.
    """

    rate = 55_930

    def __init__(self):
        self._ymfm = pytest.importorskip("ymfm", reason="ymfm-py has no wheel for this machine")

    def play(self, voice, held, length):
        chip = self._ymfm.YM2164(clock=3_579_545)
        chip.reset()

        def sound(registers, seconds):
            for address, value in registers:
                chip.write(0, address)
                chip.write(1, value)
            return np.asarray(chip.generate(round(seconds * self.rate))).reshape(-1, 2)[:, 0]

        parts = [sound([*_registers(voice), (0x08, 0x78)], held)]
        if length > held:
            parts.append(sound([(0x08, 0)], length - held))
        return np.concatenate(parts) / 32768


_RATIOS = sorted(
    ((multiple, coarse) for multiple in range(16) for coarse in range(4)),
    key=lambda pair: (pair[0] or 0.5) * (1, 1.41, 1.57, 1.73)[pair[1]],
)
_KEY_CODES = (0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14)
_LOW_LEVELS = (
    127, 122, 118, 114, 110, 107, 104, 102, 100, 98, 96, 94, 92, 90, 88, 86, 85, 84, 82, 81,
)  # fmt: skip
# Measured on a TX81Z by nornand, a value for every third key.
_KEY_SCALING = (
    *range(10), 11, 14, 16, 19, 23, 28, 33, 39, 47, 57, 67, 80, 95, 113, 134,
    160, 190, 224, 255,
)  # fmt: skip
_CARRIERS_AND_SHARE = {
    5: ((1, 3), 8),
    6: ((1, 2, 3), 13),
    7: ((1, 2, 3), 13),
    8: ((1, 2, 3, 4), 16),
}


def _registers(voice):
    note = NOTE + voice["transpose"]
    octave, key = divmod(note - 13, 12)
    carriers, share = _CARRIERS_AND_SHARE.get(voice["algorithm"], ((1,), 0))
    yield 0x20, 0xC0 + 8 * voice["feedback"] + voice["algorithm"] - 1
    yield 0x28, 16 * octave + _KEY_CODES[key]
    yield 0x18, _lfo_code(voice["lfo.speed"])
    yield 0x1B, voice["lfo.wave"]
    yield 0x38, 16 * voice["pitch_mod_sensitivity"]
    yield 0x19, 128 + min(voice["lfo.pitch_depth"], 99) * 127 // 99
    for op, at in ((4, 0), (2, 8), (3, 16), (1, 24)):
        own = {name[4:]: value for name, value in voice.items() if name.startswith(f"op{op}.")}
        multiple, coarse = _RATIOS[own["frequency"]]
        attenuation = _attenuation(own, note) + (share if op in carriers else 0)
        yield 0x40 + at, 16 * (7, 6, 5, 0, 1, 2, 3, 3)[own["detune"] + 3] + multiple
        yield 0x60 + at, min(attenuation, 127)
        yield 0x80 + at, 64 * own["eg.rate_scaling"] + own["eg.attack_rate"]
        yield 0xA0 + at, own["eg.decay1_rate"]
        yield 0xC0 + at, 64 * coarse + own["eg.decay2_rate"]
        yield 0xE0 + at, 16 * (15 - own["eg.decay1_level"]) + own["eg.release_rate"]


def _attenuation(operator, note):
    level, sensitivity = min(operator["level"], 99), operator["velocity_sensitivity"]
    by_key = _KEY_SCALING[max(note - 24, 0) // 3] * (operator["level_scaling"] * 165 // 64) // 512
    by_velocity = 7 if sensitivity else 0  # at velocity 100, whatever the sensitivity
    return (99 - level if level >= 20 else _LOW_LEVELS[level]) + by_key + by_velocity


@cache
def _lfo_code(speed):
    def hertz(code):
        return Dx21.rate * (16 + code % 16) * 2 ** (code // 16) / 2**30

    return min(range(256), key=lambda code: abs(hertz(code) - 52.9 * (speed / 99) ** 2))


def decibels(samples):
    return 10 * np.log10(np.mean(samples**2) + 1e-20)


def peak(samples):
    return 20 * np.log10(np.abs(samples).max() + 1e-10)


def centroid(samples, rate):
    """Under a Hann window, or the cut at each end would count as brightness."""
    magnitudes = np.abs(np.fft.rfft(samples * np.hanning(len(samples))))
    return magnitudes @ np.fft.rfftfreq(len(samples), 1 / rate) / (magnitudes.sum() + 1e-20)


def is_silent(synth, voice):
    return all(peak(synth.play(voice, seconds, seconds)) < -80 for seconds in (0.05, 3))


def brightness_works(synth, down, stored, up):
    """Over a held second the spectrum's centroid rises by half, past the stored voice's, and the
    loudness stays within 6 dB."""
    notes = [synth.play(voice, 1, 1) for voice in (down, stored, up)]
    dark, usual, bright = (centroid(note, synth.rate) for note in notes)
    is_as_loud = _are_as_loud(*notes)
    return bright >= 1.5 * dark and dark <= 1.02 * usual and usual <= 1.02 * bright and is_as_loud


def attack_works(synth, down, stored, up):
    """The first 40 ms are 12 dB quieter, yet in 3 s the note comes within 18 dB of its peak."""
    fast, usual, slow = synth.play(down, 0.05, 0.05), synth.play(stored, 3, 3), synth.play(up, 3, 3)
    start = slice(round(0.04 * synth.rate))
    return decibels(slow[start]) <= decibels(fast[start]) - 12 and peak(slow) >= peak(usual) - 18


def release_works(synth, down, _stored, up):
    """From 0.2 to 0.3 s after a short note, down is 40 dB under the note and up 20 dB over that."""
    short, long = (synth.play(voice, 0.12, 0.42) for voice in (down, up))
    note, tail = slice(round(0.12 * synth.rate)), slice(round(0.32 * synth.rate), None)
    is_cut = decibels(short[tail]) <= decibels(short[note]) - 40
    return is_cut and decibels(long[tail]) >= decibels(short[tail]) + 20


def decay_works(synth, down, stored, up):
    """In three held seconds, at some moment when up is within 40 dB of its peak, down is 10 dB
    under it. Down still peaks within 18 dB of the stored voice."""
    short, usual, long = (loudness_by_frame(synth, voice) for voice in (down, stored, up))
    is_shorter = (long >= long.max() - 40) & (short <= long - 10)
    return is_shorter.any() and short.max() >= usual.max() - 18


def loudness_by_frame(synth, voice):
    """Return the loudness in dB of each tenth of a second of a note that is held for three."""
    return np.array([decibels(frame) for frame in synth.play(voice, 3, 3).reshape(30, -1)])


def is_heard(synth, down, stored, up):
    """Over 1.5 held seconds the two ends are 1 dB apart in likeness, and both are within 6 dB of
    the stored voice's loudness."""
    notes = [synth.play(voice, likeness.SECONDS, likeness.SECONDS) for voice in (down, stored, up)]
    apart = likeness.distance(*(likeness.bands(note, synth.rate) for note in notes[::2]))
    return apart >= 1 and _are_as_loud(*notes)


def _are_as_loud(down, stored, up):
    return all(abs(decibels(note) - decibels(stored)) <= 6 for note in (down, up))
