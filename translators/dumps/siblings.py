"""Names the dumps of related models, so that users do not take them for their instrument's."""

import re

_NAMED = rb"\x43[\x00-\x0f][\x7a\x7e]..LM  "
TX81Z_ADDITIONS = "the TX81Z's additions to a voice"
"""The name of the extra block that a TX81Z sends straight before a voice."""
_SIBLINGS = {
    rb"\x43[\x00-\x0f]\x01": "a TX7, DX1 or DX5 performance",
    rb"\x43[\x00-\x0f]\x02": "a bank of TX7, DX1 or DX5 performances",
    _NAMED + rb"8952P[EM]": "TX802 performances",
    _NAMED + rb"8952": "TX802 data",
    _NAMED + rb"8976AE": TX81Z_ADDITIONS,
    _NAMED + rb"8976": "TX81Z data",
    _NAMED + rb"8023": "DX11 data",
    _NAMED + rb"0040VC": "the SY99's additions to a voice",
    _NAMED + rb"0040": "SY99 data",
    _NAMED + rb"8101": "SY77 data that a TG77 does not take",
    _NAMED: "a dump of another Yamaha model",
    rb"\x43[\x00-\x0f]\x7f\x10": "a CP5 dump",
    rb"\x43[\x00-\x0f]\x7f\x11": "a CP50 dump",
    rb"\x42[\x30-\x3f]\x00\x01\x40": "a microKORG S dump",
}
_NAMES = list(_SIBLINGS.values())
_match = re.compile(rb"\xf0(?:%s)" % b"|".join(b"(%s)" % each for each in _SIBLINGS), re.S).match
_yamaha_name = re.compile(rb"\xf0%s([ -~]{6})" % _NAMED, re.S).match


def sibling(message: bytes) -> str | None:
    if not (found := _match(message)):
        return None
    name, code = _NAMES[(found.lastindex or 1) - 1], _yamaha_name(message)
    return f"{name} ({code[1].decode().strip()})" if code else name
