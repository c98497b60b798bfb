"""Converts a DX7II voice to a TG77 voice of one AFM element.

No TG77 could be heard or measured, so its scales are those of the converted voices in circulation.
"""

from translators.conversion.draft import Draft, Numbers, operator_of
from translators.conversion.scales import SILENCE, along, clamp, inner_rate, steps_down
from translators.conversion.tg77_levels import Slope, scaling, tg77_level
from translators.conversion.tg77_routing import route

MONO, POLY = 0, 3
"""The voice modes of one AFM element."""
_AFM = "element1.afm."
_FASTEST = 63
_NOTICEABLE_ERROR = 8

_EQUAL_TEMPERAMENT, _CENTRE = 3, 33
_PLAIN_VOICE = {
    "voice.volume": 127, "voice.micro_tuning": _EQUAL_TEMPERAMENT, "volume_mod.controller": 14,
    "effect.stereo_mix1": 1, "effect.stereo_mix2": 1,
    **{f"effect.{kind}{n}.level": 100 for kind in ("chorus", "reverb") for n in (1, 2)},
    "element1.level": 127, "element1.highest_note": 127, "element1.pan_table": _CENTRE,
    "element1.lowest_velocity": 1, "element1.highest_velocity": 127,
    "element1.output1": 1, "element1.output2": 1,
}  # fmt: skip
_OPEN_FILTER = {
    "cutoff": 127,
    "mode": 1,
    **{f"cutoff_scaling.break_point{n}": key for n, key in enumerate((36, 55, 76, 96), 1)},
}
# The commonest chorus in real voices.
_CHORUS = {
    "mode": 1, "chorus1.type": 1, "chorus1.balance": 100,
    "chorus1.parameter1": 5, "chorus1.parameter2": 65, "chorus1.parameter3": 30,
}  # fmt: skip

_LFO_SPEED_RATIO = 1.88
_PITCH_RATES: dict[float, float] = {
    0: 0, 12: 2, 20: 3, 40: 6, 50: 10, 60: 14, 67: 18, 70: 19, 75: 23, 80: 28, 90: 42, 95: 52,
    98: 63,
}  # fmt: skip
_PITCH_LEVELS: dict[float, float] = {
    0: -128, 2: -104, 5: -76, 8: -56, 11: -46, 17: -33, 85: 35, 89: 49, 92: 65, 95: 92, 99: 127,
}  # fmt: skip
"""DX7 pitch envelope levels in 32nds of an octave, at the widest range. A TG77's step is two."""

_CONTROLLERS = {
    "mod_wheel": 1, "breath": 2, "foot1": 4, "foot2": 7, "midi_control": 12, "aftertouch": 121,
}  # fmt: skip
_MODULATIONS = {
    "pitch_depth": ("pitch_mod", "vibrato"),
    "amp_depth": ("amp_mod", "tremolo"),
    "eg_bias": ("eg_bias", "EG bias"),
}
_NO_COUNTERPART = {
    "pitch_bend.step": "the bend no longer moves in steps",
    "pitch_bend.mode": "the bend moves every note",
    "portamento.step": "portamento no longer moves in steps",
    "breath.pitch_bias": "breath no longer bends the pitch",
    "aftertouch.pitch_bias": "aftertouch no longer bends the pitch",
    "foot1.volume_depth": "only the volume pedal sets the volume",
    "midi_control.volume_depth": "only the volume pedal sets the volume",
}


def to_tg77(source: Draft) -> Draft:
    voice = source.numbers
    draft = Draft(dict(_PLAIN_VOICE), source.losses)
    routing = route(voice["algorithm"], voice["feedback"])
    draft.put(_AFM, {"algorithm": routing.algorithm})
    for number, place in routing.places.items():
        operator = operator_of(voice, number)
        numbers = _operator(operator, voice) | _key_scaling(draft, operator)
        draft.put(f"{_AFM}op{place}.", numbers | routing.operators[place])
    for number in (1, 2):
        draft.put(f"{_AFM}filter{number}.", _OPEN_FILTER)
    if source.has_chorus:
        draft.put("effect.", _CHORUS)
    _put_lfo(draft, voice)
    _put_pitch_envelope(draft, voice)
    _put_playing(draft, voice)
    _put_controllers(draft, voice)
    return draft


def _operator(operator: Numbers, voice: Numbers) -> dict[str, int]:
    rates = [inner_rate(operator[f"eg.rate{stage}"]) for stage in (1, 2, 3, 4)]
    levels = [(SILENCE - steps_down(operator[f"eg.level{stage}"])) // 2 for stage in (1, 2, 3, 4)]
    is_fixed, coarse = operator["frequency.mode"], operator["frequency.coarse"]
    alike = ("eg.rate_scaling", "amp_mod_sensitivity", "velocity_sensitivity", "detune",
             "frequency.mode", "frequency.fine")  # fmt: skip
    return {
        **{name: operator[name] for name in alike},
        # The fourth stage and the second release are spare, and stay where the one before ends.
        "eg.rate1": rates[0], "eg.rate2": rates[1], "eg.rate3": rates[2], "eg.rate4": _FASTEST,
        "eg.release_rate1": rates[3], "eg.release_rate2": _FASTEST,
        "eg.level1": levels[0], "eg.level2": levels[1], "eg.level3": levels[2],
        "eg.level4": levels[2], "eg.loop_point": 4, "eg.hold_time": _FASTEST,
        "eg.level0": levels[3], "eg.release_level1": levels[3], "eg.release_level2": levels[3],
        "level": tg77_level(operator["level"]),
        # A DX7's fixed frequencies repeat every four; a TG77's begin with 0 Hz.
        "frequency.coarse": coarse % 4 + 1 if is_fixed else coarse,
        "pitch_eg_enabled": 1,
        "pitch_mod_sensitivity": voice["pitch_mod_sensitivity"],
        "key_sync": voice["key_sync"],
    }  # fmt: skip


def _key_scaling(draft: Draft, operator: Numbers) -> dict[str, int]:
    left, right = (
        Slope(operator[f"level_scaling.{side}_curve"], operator[f"level_scaling.{side}_depth"])
        for side in ("left", "right")
    )
    offsets, error = scaling(operator["level"], operator["level_scaling.break_point"], left, right)
    if operator["level_scaling.mode"]:
        draft.lose("fractional scaling gives way to the ordinary key scaling")
    elif error >= _NOTICEABLE_ERROR:
        draft.lose("a curve of key scaling is drawn only roughly")
    numbers = {}
    for index, (key, offset) in enumerate(offsets.items(), 1):
        numbers[f"level_scaling.break_point{index}"] = key
        numbers[f"level_scaling.offset{index}"] = offset
    return numbers


def _put_lfo(draft: Draft, voice: Numbers) -> None:
    alike = ("lfo.delay", "lfo.pitch_depth", "lfo.amp_depth", "lfo.wave")
    speed = round(voice["lfo.speed"] * _LFO_SPEED_RATIO)
    draft.put(_AFM, {name: voice[name] for name in alike} | {"lfo.speed": min(speed, 99)})
    has_vibrato = voice["lfo.pitch_depth"] and voice["pitch_mod_sensitivity"]
    has_tremolo = voice["lfo.amp_depth"] and _answers_to_amp_mod(voice)
    if speed > 99 and (has_vibrato or has_tremolo):
        draft.lose("the LFO is at its fastest, and may be slower than it was")


def _answers_to_amp_mod(voice: Numbers) -> bool:
    return any(voice[f"op{number}.amp_mod_sensitivity"] for number in range(1, 7))


def _put_pitch_envelope(draft: Draft, voice: Numbers) -> None:
    rates = [round(along(_PITCH_RATES, voice[f"pitch_eg.rate{n}"])) for n in (1, 2, 3, 4)]
    exact = [round(along(_PITCH_LEVELS, voice[f"pitch_eg.level{n}"])) / 2 for n in (1, 2, 3, 4)]
    levels = [*map(int, exact)]
    numbers = {
        "rate1": rates[0], "rate2": rates[1], "rate3": rates[2], "release_rate1": rates[3],
        "level0": levels[3], "level1": levels[0], "level2": levels[1], "level3": levels[2],
        "release_level1": levels[3],
        **{name: voice[f"pitch_eg.{name}"] for name in ("range", "rate_scaling", "velocity")},
    }  # fmt: skip
    draft.put(f"{_AFM}pitch_eg.", numbers)
    if levels != exact:
        draft.lose("the pitch envelope's levels are coarser")


def _put_playing(draft: Draft, voice: Numbers) -> None:
    is_unison, is_mono = divmod(voice["key_mode"], 2)
    numbers = {
        "voice.mode": MONO if is_mono else POLY,
        "element1.note_shift": voice["transpose"],
        "pitch_bend.range": voice["pitch_bend.range"],
        "random_pitch": voice["random_pitch"],
        "portamento.mode": voice["portamento.mode"] if is_mono else 1,
        "portamento.time": _widened(voice["portamento.time"]),
    }
    draft.put("", numbers)
    if is_unison:
        draft.lose("unison is off")
    for name, loss in _NO_COUNTERPART.items():
        if voice[name]:
            draft.lose(loss)


def _put_controllers(draft: Draft, voice: Numbers) -> None:
    """Assign a controller to each modulation: the wheel if the voice uses it, or else the deepest.

    A TG77 allows only one controller for each.
    """
    for depth, (modulation, word) in _MODULATIONS.items():
        used = {name: amount for name in _CONTROLLERS if (amount := voice[f"{name}.{depth}"])}
        kept = max(used, key=used.__getitem__) if used and "mod_wheel" not in used else "mod_wheel"
        numbers = {"controller": _CONTROLLERS[kept], "depth": _widened(used.get(kept, 0))}
        draft.put(f"{modulation}.", numbers)
        if len(used) > 1:
            draft.lose(f"of several controllers for {word}, only {kept} is kept")


def _widened(amount: int) -> int:
    return clamp(amount * 127 / 99, 0, 127)
