"""Converts all the voices of a file into a file for another instrument."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from translators.conversion.voices import DX7II, TG77, convert_voice, refusal, targets_of
from translators.dumps import yamaha_dx7ii
from translators.dumps.contents import Contents
from translators.dumps.formats import dump_format
from translators.dumps.model import Block, Item, Kind, banks_of
from translators.dumps.sounds import Sound, by_number, choose_undamaged, sounds_in
from translators.midi.templates import Unit

_MEMORIES = 64
"""The number of voice memories, on the DX7II and the TG77 alike."""
_BANK = yamaha_dx7ii.BANK.count


class ConvertedFile(NamedTuple):
    data: bytes
    names: dict[int, str]
    """The voices' names, by their numbers in the source file."""
    losses: dict[str, list[int]]
    """Each loss, with the numbers of the voices that suffer it."""
    notes: list[str]


def convert_file(contents: Contents, target: str, which: int | str | None = None) -> ConvertedFile:
    """Convert a file's voices, or the one that `which` picks. Raise ValueError if none can be.

    One voice is written for the edit buffer, and several for the memories.
    """
    items = contents.items()
    voices = _chosen(sounds_in(items), contents, target, which)
    converted, losses = [], dict[str, list[int]]()
    for number, voice in voices.items():
        voice, its_losses = (voice, []) if voice.profile == target else convert_voice(voice, target)
        converted.append(voice)
        for loss in its_losses:
            losses.setdefault(loss, []).append(number)
    # Voices 33 to 64 stay there, so that the two halves of a memory can be converted one by one.
    first = _BANK if min(voices) > _BANK and len(voices) <= _BANK else 0
    notes = [*_left_out(items, voices)] if which is None else []
    if len(converted) == 1:
        messages = Sound.of(converted[0]).messages(Unit())
    else:
        blocks = _MEMORY_BLOCKS[target](converted, first)
        messages = [dump_format(target).write(block, Unit()) for block in blocks]
        notes += _room_notes(target, len(converted))
    names = {number: voice.name or "" for number, voice in voices.items()}
    return ConvertedFile(b"".join(messages), names, losses, notes)


def _chosen(
    sounds: list[Item], contents: Contents, target: str, which: int | str | None
) -> dict[int, Item]:
    """Return the voices to write, by number.

    Voices that are already for the target are included, provided that some other voice is
    converted.
    """
    numbered = by_number(sounds)
    if which is not None or contents.problems or not sounds:
        chosen = choose_undamaged(sounds, contents, which)
        numbered = {number: voice for number, voice in numbered.items() if voice is chosen}
    if not any(target in targets_of(voice) for voice in numbered.values()):
        raise ValueError(refusal(next(iter(numbered.values())).profile, target))
    return {n: v for n, v in numbered.items() if target in (v.profile, *targets_of(v))}


def _tg77_blocks(voices: Sequence[Item], first: int) -> Iterator[Block]:
    for number, voice in enumerate(voices, first):
        (record,) = voice.records
        yield Block(record.kind, number % _MEMORIES, record.data)


def _dx7ii_blocks(voices: Sequence[Item], first: int) -> Iterator[Block]:
    values = [*map(yamaha_dx7ii.FORMAT.values_as_played, voices)]

    def packed(kind: Kind) -> Iterator[Block]:
        return map(yamaha_dx7ii.whole_bank, banks_of(kind, [*map(kind.record_of, values)]))

    banks = zip(packed(yamaha_dx7ii.SUPPLEMENTS), packed(yamaha_dx7ii.BANK), strict=True)
    for index, blocks in enumerate(banks, first // _BANK):
        if first + len(voices) > _BANK and index * _BANK < _MEMORIES:
            yield Block(yamaha_dx7ii.RECEIVE_BLOCK, index * _BANK)
        yield from blocks


_MEMORY_BLOCKS = {DX7II: _dx7ii_blocks, TG77: _tg77_blocks}


def _left_out(items: Sequence[Item], voices: dict[int, Item]) -> Iterator[str]:
    taken = set(map(id, voices.values()))
    rest: dict[str, dict[str, None]] = {}
    for item in (item for item in items if id(item) not in taken):
        rest.setdefault(item.profile, {})[item.kind] = None
    for profile, kinds in rest.items():
        yield f"left out, of the {dump_format(profile).profile.title}: every {', '.join(kinds)}"


def _room_notes(target: str, count: int) -> Iterator[str]:
    if target == DX7II and count % _BANK:
        yield f"the last {-count % _BANK} of its slots hold INIT VOICE, since a bank has {_BANK}"
    if count > _MEMORIES:
        yield (
            f"the instrument holds {_MEMORIES} voices, so this file cannot be restored; "
            "`fivepin load` plays any one of them"
        )
