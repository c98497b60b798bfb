"""Works out which control the user moved, from the messages that an instrument sent meanwhile."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from translators.midi import messages as midi

_LONGEST_EDIT = 32
"""The most bytes in a SysEx parameter change. A longer SysEx is taken for a dump."""
_LSB_OFFSET = 32
_BANK_SELECT = (f"cc.{midi.BANK_MSB}", f"cc.{midi.BANK_LSB}")


class Heard(NamedTuple):
    message: bytes
    values: Mapping[str, int | str]
    """The values that the message set, by the profile's names or else the standard ones."""


class Control(NamedTuple):
    name: str
    """The control's name as a map's source gives it after the device, such as "cc.74"."""
    values: frozenset[int | str]
    rivals: tuple[str, ...] = ()
    """Other names that fit the messages so far, but would differ for values not yet sent."""


def is_from_a_control(message: bytes) -> bool:
    """Return whether a message may be from a knob, button or wheel, and not from the keys."""
    if message[0] == midi.SYSEX:
        return len(message) <= _LONGEST_EDIT
    return message[0] & 0xF0 in (midi.CONTROL, midi.PROGRAM, midi.BEND)


def recognise(heard: Sequence[Heard], *, as_button: bool = False) -> Control | None:
    """Return the likeliest control, or None while its name is still in doubt."""
    control = likeliest(heard, as_button=as_button)
    return None if control is None or control.rivals else control


def likeliest(heard: Sequence[Heard], *, as_button: bool = False) -> Control | None:
    """Return the control that sent the most distinct values. A knob needs two, and a button one.

    That passes over a nudged neighbour, the other fields of a packed byte, and polled values.
    """
    controls = [*_named(heard, as_button), *_unknown_sysex(heard)]
    best = max(controls, key=lambda control: len(control.values), default=None)
    if best and as_button:
        return best._replace(rivals=())  # a button sends no further values to settle them
    return best if best and len(best.values) > 1 else None


def _named(heard: Sequence[Heard], as_button: bool) -> Iterator[Control]:
    taken: defaultdict[str, list[int | str]] = defaultdict(list)
    for _, values in heard:
        for name, value in values.items():
            taken[name].append(value)
    if "program" in taken:
        for name in _BANK_SELECT:
            taken.pop(name, None)
        if as_button:
            yield Control(f"program.{taken.pop('program')[-1]}", frozenset({"on"}))
    _join_pairs(heard, taken)
    _settle_nrpn_widths(taken)
    yield from (Control(name, frozenset(values)) for name, values in taken.items())


def _join_pairs(heard: Sequence[Heard], taken: dict[str, list[int | str]]) -> None:
    """In `taken`, merge CC n and CC n + 32 into one control if they keep arriving as a pair.

    One 14-bit knob sends both halves side by side, time after time; two knobs would not.
    """
    controls = [message for message, _ in heard if message[0] & 0xF0 == midi.CONTROL]
    words: defaultdict[int, list[int | str]] = defaultdict(list)
    for first, second in pairwise(controls):
        if first[0] == second[0] and second[1] - first[1] == _LSB_OFFSET:
            words[first[1]].append(first[2] << 7 | second[2])
    for number, values in words.items():
        if number < _LSB_OFFSET and len(values) > 1 and f"cc.{number + _LSB_OFFSET}" in taken:
            del taken[f"cc.{number + _LSB_OFFSET}"]
            if _uses_low_bits(values):
                taken.pop(f"cc.{number}", None)
                taken[f"cc14.{number}"] = values


def _settle_nrpn_widths(taken: dict[str, list[int | str]]) -> None:
    for wide in [name for name in taken if name.startswith("nrpn14.")]:
        narrow = wide.replace("nrpn14", "nrpn")
        taken.pop(narrow if _uses_low_bits(taken[wide]) else wide, None)


def _uses_low_bits(words: list[int | str]) -> bool:
    """Return whether these 14-bit values differ in LSB. Many 7-bit controls send a fixed one."""
    return len({int(word) & 0x7F for word in words}) > 1


def _unknown_sysex(heard: Sequence[Heard]) -> Iterator[Control]:
    families: defaultdict[tuple[bytes, int], list[bytes]] = defaultdict(list)
    for message, values in heard:
        if message[0] == midi.SYSEX and len(message) > 3 and not values:
            families[message[:2], len(message)].append(message)
    return filter(None, map(_template, families.values()))


def _template(messages: list[bytes]) -> Control | None:
    """Infer a SysEx template from messages of one length, or return None if none fits.

    The bytes that change are the value, except for a last one that works as a checksum.
    """
    first = messages[0]
    words = midi.to_hex(first).split()
    moving = [at for at in range(len(first)) if any(m[at] != first[at] for m in messages)]
    if not moving:
        return Control(f"sysex:{' '.join(words)}", frozenset({"on"}))
    last = len(first) - 2
    may_be_summed = len(moving) in (2, 3) and moving[-1] == last
    checksums = _checksums(messages, moving[:-1]) if may_be_summed else []
    if checksums:
        moving.pop()
    if len(moving) == 1:
        values = [message[moving[0]] for message in messages]
        words[moving[0]] = "{value}"
    elif moving == [moving[0], moving[0] + 1]:
        values = [message[moving[0]] << 7 | message[moving[1]] for message in messages]
        if any(a >> 7 != b >> 7 and abs(a - b) > 64 for a, b in pairwise(values)):
            return None  # it jumps: these are two controls, or one packed in some other way
        words[moving[0]], words[moving[1]] = "{value:2}", ""
    else:
        return None
    name, *rivals = [_source(words, checksum) for checksum in checksums] or [_source(words)]
    return Control(name, frozenset(values), tuple(rivals))


class _Checksum(NamedTuple):
    kind: str
    """The checksum's placeholder in a template, such as "{checksum:xor}"."""
    start: int

    def of(self, message: bytes) -> int:
        return midi.CHECKSUMS[self.kind](message[self.start : -2])


def _source(words: list[str], checksum: _Checksum | None = None) -> str:
    if checksum:
        before, summed = words[: checksum.start], filter(None, words[checksum.start : -2])
        words = [*before, f"[{' '.join(summed)}]", checksum.kind, words[-1]]
    return f"sysex:{' '.join(filter(None, words))}"


def _checksums(messages: list[bytes], moving: list[int]) -> list[_Checksum]:
    """Return the checksums that fit every message, less any that always equal an earlier one."""
    found: list[_Checksum] = []
    for kind in midi.CHECKSUMS:
        stretches = (_Checksum(kind, start) for start in range(moving[0], 0, -1))
        fit = next((s for s in stretches if all(s.of(m) == m[-2] for m in messages)), None)
        if fit and all(_ever_differ(fit, other, messages[0], moving) for other in found):
            found.append(fit)
    return found


def _ever_differ(one: _Checksum, other: _Checksum, message: bytes, moving: list[int]) -> bool:
    varied = bytearray(message)
    for value in product(range(128), repeat=len(moving)):
        for at, byte in zip(moving, value, strict=True):
            varied[at] = byte
        if one.of(bytes(varied)) != other.of(bytes(varied)):
            return True
    return False


def most_moved(heard: Mapping[str, Sequence[Heard]], as_button: bool) -> tuple[str, Control] | None:
    """Return the device whose likeliest control sent the most values, with that control."""
    controls = ((name, likeliest(each, as_button=as_button)) for name, each in heard.items())
    found = [(name, control) for name, control in controls if control]
    return max(found, key=lambda each: len(each[1].values), default=None)
