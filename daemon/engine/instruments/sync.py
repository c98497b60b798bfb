"""Reads the dumps that an instrument sends and is sent, and keeps its held values true to them."""

from collections.abc import Collection, Iterable, Mapping
from math import inf

from daemon.engine.clock import Clock
from daemon.engine.instruments.editor import Editor
from translators.dumps.model import Block, Kind, Position
from translators.instrument.held_values import Origin
from translators.instrument.parameter import all_hold
from translators.instrument.values import Value

_LONGEST_PAUSE = 1.5
"""The most seconds between two blocks of one dump."""


class Sync:
    def __init__(self, editor: Editor, clock: Clock) -> None:
        self._editor = editor
        self._held = editor.held
        self._now = clock.now
        self._positions: dict[Origin, tuple[Position, float]] = {}
        self._first_parts: dict[Origin, tuple[Block, ...]] = {}
        self._names: dict[Kind, Iterable[str]] = {}

    def read(self, message: bytes, origin: Origin) -> Block | None:
        """Return the dump block in a SysEx, or None if it is not one of this instrument's."""
        if not (format_ := self._editor.format):
            return None
        position, heard_at = self._positions.get(origin, (None, -inf))
        if position is None or self._now() > heard_at + _LONGEST_PAUSE:
            position = Position()  # or a lost footer would misplace every block from here on
            self._first_parts.pop(origin, None)
        if (block := format_.read(message, position)) is None:
            return None
        self._positions[origin] = position, self._now()
        return block if format_.is_from(block, self._editor.setup.unit) else None

    def gather(self, block: Block, origin: Origin) -> tuple[Block, ...]:
        """Return a block with any part sent before it, or () while a part awaits its voice."""
        assert self._editor.format
        places = self._editor.format.edit_buffer
        later = places[places.index(block.place) + 1 :] if block.place in places else ()
        if any(self.is_main(place.kind) for place in later):
            self._first_parts[origin] = (block,)
            return ()
        first = self._first_parts.pop(origin, ()) if self.is_main(block.kind) else ()
        return (*first, block)

    def is_main(self, kind: Kind) -> bool:
        """Whether this kind of block is the voice itself, and not a part or a setting."""
        return bool(self._editor.format and kind.what == self._editor.format.sound)

    def is_whole_voice(self, blocks: tuple[Block, ...]) -> bool:
        """Whether `blocks` end with a voice's last block, and so can be loaded as they are."""
        assert self._editor.format
        sound, places = self._editor.format.sound, self._editor.format.edit_buffer
        of_the_voice = [p for p in places if sound in (p.kind.what, p.kind.part_of)]
        return blocks[-1].place == of_the_voice[-1]

    def values_of(self, blocks: Iterable[Block]) -> dict[str, Value]:
        """Return the parameter values in `blocks`, leaving out any that is out of range."""
        simple, named = self._held.profile.simple, self._held.profile.parameters
        return {
            name: value
            for block in filter(is_in_force, blocks)
            for name, value in block.records()[0].values().items()
            if value in simple.get(name, ()) or (name in named and named[name].values.has(value))
        }

    def hold_blocks(
        self,
        blocks: Iterable[Block],
        values: Mapping[str, Value],
        origin: Origin,
        newer: Collection[str] = (),
    ) -> None:
        """Replace the held values with those of `blocks`, except for the `newer` names."""
        for block in blocks:
            # A voice or an effect of another type has other parameters.
            names = block.records()[0].layout.parameters
            self._held.forget({*self._names.get(block.kind, ()), *names}.difference(values, newer))
            self._names[block.kind] = names
        self.hold({n: v for n, v in values.items() if n not in newer} if newer else values, origin)

    def hold(self, values: Mapping[str, Value], origin: Origin) -> None:
        held = self._held
        for name, value in held.store_simple(values, origin).items():
            parameter = held.profile.parameters.get(name)
            if parameter and all_hold(parameter.when, held.get):
                held.store(parameter, value, origin)
                if parameter.definition.mask == -1 and isinstance(value, int):
                    # Its address may have other names, which maps listen for.
                    for slot in parameter.slots[:1]:
                        if slot.layout and len(held.profile.fields[slot]) > 1:
                            held.record(slot, parameter.definition.to_bits(value), origin)


def is_in_force(block: Block) -> bool:
    """Whether a block is an edit buffer or a setting, and not a stored sound."""
    return bool(block.data) and (block.number is None or block.kind.is_setting)
