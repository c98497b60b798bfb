"""Converts a four-operator DX21 voice to a six-operator DX7II voice.

The figures come from emulators of the two instruments, and from a DX100.
"""

from functools import cache
from itertools import combinations
from math import log2, sqrt

from translators.conversion.algorithms import Graph, Placing, graphs_of, place_on_dx7
from translators.conversion.draft import Draft, Numbers, operator_of
from translators.conversion.scales import (
    OCTAVE_OF_LEVEL,
    along,
    clamp,
    inner_rate,
    level_at,
    steps_down,
)
from translators.dumps import yamaha_dx21
from translators.dumps.yamaha_dx7ii import initial

_TWIN = 10
"""Added to an operator's number to name its twin: a spare operator that doubles it."""

# The 64 ratios are 16 multiples, each at four tunings. Two are a hair out of order on the panel.
_RATIOS = sorted((n or 0.5) * 2 ** (c / 1200) for n in range(16) for c in (0, 600, 781, 950))
_RATIOS[43], _RATIOS[44] = _RATIOS[44], _RATIOS[43]
_DETUNE_CENTS, _DX7_DETUNE_CENTS = 0.63, 0.97

_RATE_SCALING = (1, 2, 4, 7)
_MIDDLE_C = 60
# At the same internal envelope rate a DX7 is slower than a DX21, by this many rate steps.
_ATTACK_LAG, _DECAY_LAG = 6, 3
_FASTEST_ATTACK, _FULL_DECAY_LEVEL = 31, 15
_STEPS_A_DECAY_LEVEL = 4
_SCALING_STARTS_AT, _MINUS_EXP = 29, 1

_LFO_WAVES = (2, 3, 0, 5)
_LFO_HZ = {0: 0, 5: 0.13, 16: 1.44, 33: 6.19, 50: 13.2, 66: 24.8, 83: 39.3, 99: 52.9}
_ROOT_OF_LFO_HZ: dict[float, float] = {speed: sqrt(hertz) for speed, hertz in _LFO_HZ.items()}
_DX7_LFO_SPEED: dict[float, float] = {
    0: 0, 0.13: 1, 1.61: 10, 8.26: 50, 10.45: 63, 11.6: 64, 16.9: 70, 26.6: 80, 39.5: 90, 50.9: 99,
}  # fmt: skip
_LFO_DELAY_LEAD = 35
_VIBRATO_CENTS = (0, 6, 12, 24, 50, 100, 400, 790)
_DX7_VIBRATO_CENTS = (0, 47, 93, 154, 257, 429, 714, 1191)
_PITCH_DEPTHS = ("lfo.pitch_depth", "mod_wheel.pitch_depth", "breath.pitch_depth")
_AMP_DEPTHS = ("lfo.amp_depth", "mod_wheel.amp_depth", "breath.amp_depth")
_ALIKE = (
    *_AMP_DEPTHS, "lfo.key_sync", "transpose", "key_mode", "pitch_bend.range", "portamento.time",
    "breath.pitch_bias", "breath.eg_bias",
)  # fmt: skip


def to_dx7ii(source: Draft) -> Draft:
    voice = source.numbers
    start = initial.voice()
    numbers = {n: v for n, v in (start | initial.supplement(start)).items() if isinstance(v, int)}
    draft = Draft(numbers | {"op1.level": 0}, source.losses, has_chorus=bool(voice["chorus"]))
    draft.put("", {name: voice[name] for name in _ALIKE})
    draft.put("", {"portamento.mode": 1 - voice["portamento.mode"]})
    draft.put("", {"foot2.volume_depth": voice["foot.volume_depth"]})
    draft.put("pitch_eg.", _pitch_envelope(voice))
    _put_operators(draft, voice)
    _put_lfo(draft, voice)
    if not voice["foot_switch.sustain"]:
        draft.lose("the sustain pedal is no longer ignored")
    return draft


def _put_operators(draft: Draft, voice: Numbers) -> None:
    graph = graphs_of(yamaha_dx21.FORMAT)[voice["algorithm"]]
    operators = {number: operator_of(voice, number) for number in graph.operators}
    steps = {n: _steps_down(op, is_carrier=n in graph.carriers) for n, op in operators.items()}
    too_loud = tuple(number for number in steps if steps[number] < 0)
    placing = _placing(graph, too_loud, has_feedback=bool(voice["feedback"]))
    for number in too_loud:
        if number + _TWIN in placing.places and _is_halved(graph, number, placing):
            steps[number] += OCTAVE_OF_LEVEL
        else:
            draft.lose("a modulator is above the highest level, so the tone is duller")
    sensitivities = _amp_mod_sensitivities(draft, voice, operators)
    for number, place in placing.places.items():
        original = number % _TWIN
        operator = _operator(operators[original], steps[original], _MIDDLE_C + voice["transpose"])
        operator["amp_mod_sensitivity"] = sensitivities[original]
        operator["dx7_amp_mod_sensitivity"] = min(sensitivities[original], 3)
        draft.put(f"op{place}.", operator)
    # Feedback follows its operator's level, and each setting doubles it.
    missing_level = -OCTAVE_OF_LEVEL if 4 in graph.carriers else max(-steps[4], 0)
    feedback = voice["feedback"] and voice["feedback"] + missing_level / OCTAVE_OF_LEVEL
    draft.put("", {"algorithm": placing.algorithm, "feedback": clamp(feedback, 0, 7)})


def _steps_down(operator: Numbers, *, is_carrier: bool) -> int:
    """Return an operator's attenuation on a DX7, in 0.75 dB steps. Negative is above its maximum.

    A DX7's modulators reach half as deep. Any velocity sensitivity halves the output of a DX21's
    operator at an ordinary touch, but not that of a DX7's.
    """
    halvings = bool(operator["velocity_sensitivity"]) - (not is_carrier)
    return steps_down(operator["level"]) + OCTAVE_OF_LEVEL * halvings


@cache
def _placing(graph: Graph, too_loud: tuple[int, ...], *, has_feedback: bool) -> Placing:
    """Choose a DX7 algorithm whose two spare operators double the most `too_loud` modulators."""
    can_double = [n for n in too_loud if not (has_feedback and 4 in graph.stack(n))]
    choices = [*combinations(can_double, 2), *combinations(can_double, 1), ()]
    # A feedback loop at 0 stays on its operator if it can, so that it can be turned up later.
    loops = [graph] if has_feedback else [graph, graph._replace(feedback=None)]
    larger = (_with_twins(each, doubled) for doubled in choices for each in loops)
    return next(filter(None, map(place_on_dx7, filter(None, larger))))


def _with_twins(graph: Graph, doubled: tuple[int, ...]) -> Graph | None:
    """Return `graph` with a twin for each of `doubled`, or None if two spare operators are too few.

    A twin sounds the same only if all its modulators are copied too.
    """
    copied = [number for each in doubled for number in graph.stack(each)]
    if len(copied) > 2:
        return None
    links = {(a + _TWIN, b + _TWIN * (a not in doubled)) for a, b in graph.links if a in copied}
    twins = tuple(number + _TWIN for number in copied)
    return graph._replace(operators=graph.operators + twins, links=graph.links | links)


def _is_halved(graph: Graph, number: int, placing: Placing) -> bool:
    """Return whether an operator and its twin modulate the same target, so that each gives half."""
    return not any(a == number and b + _TWIN in placing.places for a, b in graph.links)


def _operator(operator: Numbers, steps: int, note: int) -> dict[str, int]:
    envelope = _rates(operator, note) | _levels(operator, excess=max(-steps, 0))
    if envelope["eg.level1"] == envelope["eg.level2"]:
        envelope["eg.rate2"] = 99  # a DX7 takes its time over a stage that goes nowhere
    return {
        "level": level_at(steps) if operator["level"] else 0,
        "velocity_sensitivity": operator["velocity_sensitivity"],
        "level_scaling.break_point": _SCALING_STARTS_AT,
        "level_scaling.right_curve": _MINUS_EXP,
        "level_scaling.right_depth": operator["level_scaling"] // 2,
        **_pitch(operator["frequency"], operator["detune"]),
        **envelope,
    }


def _pitch(frequency: int, detune: int) -> dict[str, int]:
    """Return the DX7's coarse, fine and detune for a DX21 ratio. Detune corrects the remainder."""
    ratio = _RATIOS[frequency]

    def nearest(coarse: int) -> tuple[float, int, int]:
        fine = clamp((ratio / (coarse or 0.5) - 1) * 100, 0, 99)
        return 1200 * log2(ratio / ((coarse or 0.5) * (1 + fine / 100))), coarse, fine

    cents, coarse, fine = min(map(nearest, range(31, -1, -1)), key=lambda c: round(abs(c[0]), 3))
    cents += detune * _DETUNE_CENTS
    return {
        "frequency.coarse": coarse,
        "frequency.fine": fine,
        "detune": clamp(cents / _DX7_DETUNE_CENTS, -7, 7),
    }


def _rates(operator: Numbers, note: int) -> dict[str, int]:
    """Return an operator's DX7 envelope rates, matched at `note`, since rate scaling differs."""
    scaling = operator["eg.rate_scaling"]
    added = (note - 13) // 3 >> 3 - scaling
    added -= _RATE_SCALING[scaling] * (note // 3 - 7) // 8

    def rate(inner: int, lag: int) -> int:
        return _dx7_rate(inner + added + lag) if inner else 0

    attack = operator["eg.attack_rate"]
    return {
        "eg.rate_scaling": _RATE_SCALING[scaling],
        "eg.rate1": 99 if attack == _FASTEST_ATTACK else rate(2 * attack, _ATTACK_LAG),
        "eg.rate2": rate(2 * operator["eg.decay1_rate"], _DECAY_LAG),
        "eg.rate3": rate(2 * operator["eg.decay2_rate"], _DECAY_LAG),
        "eg.rate4": rate(4 * operator["eg.release_rate"] + 2, _DECAY_LAG),
    }


def _dx7_rate(inner: int) -> int:
    return next((rate for rate in range(99) if inner_rate(rate) >= inner), 99)


def _levels(operator: Numbers, excess: int) -> dict[str, int]:
    """Return an operator's DX7 envelope levels.

    A rate of 0 holds a DX21's envelope still but not a DX7's, so equal levels hold it instead. If
    the operator is `excess` steps too loud, the decay level is raised, so only the peak is lost.
    """
    decay_level = operator["eg.decay1_level"]
    if not operator["eg.attack_rate"]:
        peak = decayed = held = 0
    elif decay_level < _FULL_DECAY_LEVEL and not operator["eg.decay1_rate"]:
        peak = decayed = held = 99
    else:
        fall = _STEPS_A_DECAY_LEVEL * (_FULL_DECAY_LEVEL - decay_level)
        peak, decayed = 99, level_at(fall - excess) if decay_level else 0
        held = 0 if operator["eg.decay2_rate"] else decayed
    return {"eg.level1": peak, "eg.level2": decayed, "eg.level3": held}


def _amp_mod_sensitivities(
    draft: Draft, voice: Numbers, operators: dict[int, dict[str, int]]
) -> dict[int, int]:
    """Return each operator's amplitude modulation sensitivity, and zero the depths that go unused.

    A DX21's operator has one setting for tremolo and another for breath. A DX7II's has one for
    both.
    """
    depth = voice["amp_mod_sensitivity"]
    tremolo = {n: depth * op["amp_mod_enabled"] for n, op in operators.items()}
    breath = {n: op["eg_bias_sensitivity"] for n, op in operators.items()}
    has_tremolo = any(tremolo.values()) and any(voice[name] for name in _AMP_DEPTHS)
    if not (voice["breath.eg_bias"] and any(breath.values())):
        draft.put("", {"breath.eg_bias": 0})
        return tremolo
    if not has_tremolo:
        draft.put("", dict.fromkeys(_AMP_DEPTHS, 0))
        return breath
    if any(bool(tremolo[n]) != bool(breath[n]) for n in operators):
        draft.lose("tremolo and breath now move the same operators")
    return {n: max(tremolo[n], breath[n]) for n in operators}


def _put_lfo(draft: Draft, voice: Numbers) -> None:
    cents = _VIBRATO_CENTS[voice["pitch_mod_sensitivity"]]
    sensitivity = next(n for n, most in enumerate(_DX7_VIBRATO_CENTS) if most >= cents)
    share = cents and cents / _DX7_VIBRATO_CENTS[sensitivity]
    delay = voice["lfo.delay"] and voice["lfo.delay"] + _LFO_DELAY_LEAD
    hertz = along(_ROOT_OF_LFO_HZ, voice["lfo.speed"]) ** 2
    draft.put("", {name: round(voice[name] * share) for name in _PITCH_DEPTHS})
    draft.put("", {"pitch_mod_sensitivity": sensitivity})
    draft.put("lfo.", {"speed": round(along(_DX7_LFO_SPEED, hertz)), "delay": min(delay, 99)})
    draft.put("lfo.", {"wave": _LFO_WAVES[voice["lfo.wave"]]})
    if delay > 99 and (draft.numbers["lfo.pitch_depth"] or draft.numbers["lfo.amp_depth"]):
        draft.lose("the LFO's delay is shorter")


def _pitch_envelope(voice: Numbers) -> dict[str, int]:
    """Return the DX7's four-stage pitch envelope for the DX21's three-stage one.

    A DX21 holds at level 2, and starts from and returns to level 3.
    """
    rates = [voice[f"pitch_eg.rate{stage}"] for stage in (1, 2, 3)]
    levels = [voice[f"pitch_eg.level{stage}"] for stage in (1, 2, 3)]
    if not any(rates + levels):  # left empty by an editor for the DX100, which has none
        return {}
    return {
        "rate1": rates[0], "rate2": rates[1], "rate4": rates[2],
        "level1": levels[0], "level2": levels[1], "level3": levels[1], "level4": levels[2],
    }  # fmt: skip
