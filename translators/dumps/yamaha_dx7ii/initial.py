"""The DX7II's initial values: INIT VOICE, and the default supplement."""

from collections.abc import Mapping

from translators.dumps.yamaha_dx7ii import layouts
from translators.instrument.values import Value

_OPERATORS = range(1, 7)

_OPERATOR = {
    **{f"eg.rate{stage}": 99 for stage in (1, 2, 3, 4)},
    **{f"eg.level{stage}": 99 for stage in (1, 2, 3)},
    "level_scaling.break_point": 60,
    "frequency.coarse": 1,
}
_VOICE: dict[str, Value] = {
    **{f"op{op}.{name}": value for op in _OPERATORS for name, value in _OPERATOR.items()},
    **{f"pitch_eg.rate{stage}": 99 for stage in (1, 2, 3, 4)},
    **{f"pitch_eg.level{stage}": 50 for stage in (1, 2, 3, 4)},
    "op1.level": 99,
    "algorithm": 1,
    "key_sync": 1,
    "lfo.speed": 35,
    "lfo.key_sync": 1,
    "pitch_mod_sensitivity": 3,
    "voice.name": "INIT VOICE",
}
_SENSITIVITIES = {
    f"op{op}.amp_mod_sensitivity": f"op{op}.dx7_amp_mod_sensitivity" for op in _OPERATORS
}


def voice() -> dict[str, Value]:
    return dict.fromkeys(layouts.voice().parameters, 0) | _VOICE


def supplement(of_voice: Mapping[str, Value]) -> dict[str, Value]:
    """Return the supplement that a DX7II gives a voice which arrives without one."""
    copied = {own: of_voice[first_dx7s] for own, first_dx7s in _SENSITIVITIES.items()}
    return dict.fromkeys(layouts.supplement().parameters, 0) | copied | {"pitch_bend.range": 2}
