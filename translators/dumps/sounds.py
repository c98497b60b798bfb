"""One sound out of a file, ready for an edit buffer."""

import re
from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

from translators.documents.mistakes import nearest, suggestion
from translators.dumps.contents import Contents
from translators.dumps.format import DumpFormat
from translators.dumps.formats import dump_format
from translators.dumps.model import Block, Item
from translators.instrument.values import Values
from translators.midi.templates import Unit

_SEPARATORS = re.compile(r"[\s._-]")


class Sound(NamedTuple):
    format: DumpFormat
    name: str
    blocks: list[Block]

    @classmethod
    def of(cls, item: Item) -> "Sound":
        format_ = dump_format(item.profile)
        return cls(format_, item.name or "", format_.for_edit_buffer(item))

    def messages(self, unit: Unit) -> list[bytes]:
        return [self.format.write(block, unit) for block in self.format.in_order(self.blocks)]


def sounds_in(items: Sequence[Item]) -> list[Item]:
    return [item for item in items if item.kind == dump_format(item.profile).sound]


def by_number(sounds: Sequence[Item]) -> dict[int, Item]:
    """Number sounds by their slots, or from 1 through the file if slots are missing or repeat."""
    slots = {item.slot or 0: item for item in sounds}
    return dict(enumerate(sounds, 1)) if 0 in slots or len(slots) < len(sounds) else slots


def plain_name(name: str | None) -> str:
    """Return a voice's name in lower case without its padding, which may be inside it too."""
    return " ".join((name or "").lower().split())


def _bare(name: str | None) -> str:
    """Return a name without separators, so that E.PIANO 1, E PIANO1 and e-piano 1 are equal.

    A name that has nothing but separators keeps them.
    """
    return _SEPARATORS.sub("", plain_name(name)) or plain_name(name)


def has_in_name(item: Item, text: str) -> bool:
    name = item.name
    return plain_name(text) in plain_name(name) or _bare(text) in _bare(name)


def panel_label(item: Item) -> str | None:
    """Return the panel's label for a voice's slot, such as A05, or None if it has only a number."""
    if not item.slot or item.kind != dump_format(item.profile).sound:
        return None
    labels = _programs(item).labels
    return labels[item.slot - 1] if item.slot <= len(labels) else None


def _programs(item: Item) -> Values:
    return dump_format(item.profile).profile.program.values


def fingerprint(item: Item) -> bytes:
    """Return a hash of a voice's name and values that does not depend on how it was stored."""
    values = dump_format(item.profile).values_as_played(item)
    in_order = tuple(values[name] for name in sorted(values))
    return blake2b(repr((item.profile, in_order)).encode(), digest_size=16).digest()


def choose(sounds: Sequence[Item], which: int | str | None) -> Item:
    """Pick a sound by number, by name, by name without separators, or else by panel label."""
    if not sounds:
        raise ValueError("there is no voice in it")
    if which is None:
        if len(sounds) > 1:
            raise ValueError(f"it has {len(sounds):,} voices; choose one by its slot or name")
        return sounds[0]
    wanted = " ".join(str(which).split())
    if wanted.isascii() and wanted.isdecimal() and len(wanted) < 10:
        slots = by_number(sounds)
        if int(wanted) not in slots:
            raise ValueError(
                f"it has no voice {wanted}; they run from {min(slots)} to {max(slots)}"
            )
        return slots[int(wanted)]
    names = {plain_name(item.name): item for item in reversed(sounds)}
    if wanted.lower() in names:
        return names[wanted.lower()]
    alike = [name for name in reversed(names) if _bare(name) == _bare(wanted)]
    if len(alike) > 1:
        choices = " or ".join(f'"{names[name].name}"' for name in alike[:8])
        raise ValueError(f'"{wanted[:40]}" could be {choices}; give one exactly, or its slot')
    if alike:
        return names[alike[0]]
    for item in sounds:
        if item.slot and item.slot == _programs(item).labelled(wanted):
            return item
    raise ValueError(f'it has no voice "{wanted[:40]}".{_hint(wanted, sounds, [*names][:1000])}')


def _hint(wanted: str, sounds: Sequence[Item], names: list[str]) -> str:
    by_bare = {_bare(name): name for name in names if name}
    if near := nearest(_bare(wanted), [*by_bare]):
        return f' Did you mean "{by_bare[near]}"?'
    slots = by_number(sounds)
    places = f"{min(slots)} to {max(slots)}"
    if labels := [*filter(None, map(panel_label, sounds))]:
        places += f", or {min(labels)} to {max(labels)}"
    return suggestion(wanted, by_bare.values()) or f" Its slots are {places}."


def sound_for(format_: DumpFormat | None, contents: Contents, which: int | str | None) -> Sound:
    """Return the undamaged sound that `which` picks, even from a file with damage elsewhere.

    If `format_` is None, the sound may be for any instrument.
    """
    sounds = sounds_in(contents.items())
    own = [item for item in sounds if format_ is None or item.profile == format_.name]
    if format_ and sounds and not own:
        other = dump_format(sounds[0].profile).profile.title
        raise ValueError(f"its voices are for the {other}, not the {format_.profile.title}")
    return Sound.of(choose_undamaged(own, contents, which))


def choose_undamaged(sounds: Sequence[Item], contents: Contents, which: int | str | None) -> Item:
    if contents.problems and (which is None or not sounds):
        raise ValueError(contents.problems[0])
    item = choose(sounds, which)
    if item.is_damaged:
        raise ValueError(f"that voice may be damaged: {contents.problems[0]}")
    return item
