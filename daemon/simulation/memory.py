"""A simulated instrument's sounds and settings, which it gives and takes as dumps."""

from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from functools import cached_property

from daemon.rig.model import DeviceSetup
from daemon.simulation.voices import first_voices
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block, Item, Kind, Place, Position, Record, Request
from translators.instrument.held_values import HeldValues
from translators.instrument.parameter import Parameter
from translators.instrument.schema import Behaviour
from translators.instrument.values import Value


class Memory:
    def __init__(
        self, setup: DeviceSetup, format_: DumpFormat, held: HeldValues, multi: HeldValues
    ) -> None:
        """`held` has the edits of the sound and the settings, and `multi` those of a multi."""
        self.is_protected = False
        self._setup = setup
        self._format = format_
        self._held = held
        self._multi = multi
        self._blocks: dict[Place, Block] = {}
        self._position = Position()
        self._voices = first_voices(format_.name)
        self._program = self._bank = self._multi_number = 0
        self._last_taken: Place | None = None
        self._preamble = b""

    def wipe(self) -> None:
        """Lose every sound and setting, as when the battery dies."""
        self._blocks.clear()
        self._voices = []
        self._held.forget(list(self._held.values))
        self._multi.forget(list(self._multi.values))

    def change_program(self, number: int, bank: int = 0) -> None:
        """Fill the whole edit buffer anew. Programs and banks count from 0."""
        self._program, self._bank = number, bank
        # The multis are the programs that come after the voices.
        self._multi_number = max(0, number - self._setup.profile.behaviour.programs)
        self._blocks = {p: b for p, b in self._blocks.items() if not _is_in_edit_buffer(p)}

    def change_voice(self, number: int, bank: int) -> None:
        """Put a stored voice in the edit buffer, and keep what outlasts a load."""
        self._program, self._bank = number, bank
        self._forget_voice_edits()
        for place in self._voice_places:
            self._blocks.pop(place, None)

    def sound(self, *, with_multi: bool) -> dict[str, Value]:
        multi = map(Place, self._multi_kinds if with_multi else ())
        records = (self.read(place).records()[0] for place in (*self._format.edit_buffer, *multi))
        return {name: value for record in records for name, value in record.values().items()}

    def voice_dump(self) -> list[bytes]:
        return self._dump(self._voice_places)

    def obey(self, message: bytes) -> list[bytes]:
        """Take a dump or a request, and return the messages that answer it."""
        format_, unit = self._format, self._setup.unit
        block = format_.read(message, self._position)
        if block and not block.kind.size:
            self._preamble = message
        elif block and format_.is_from(block, unit):
            if block.kind.count > 1:
                self._position.move_to(self._position.first)
            is_taken = not block.faults and not (self.is_protected and block.number is not None)
            if is_taken:
                for part in block.split():
                    self._take(part)
            return [format_.receipt(unit, is_good=is_taken)] if format_.acknowledges else []
        elif request := self._request(message):
            return self._dump(request.places)
        return []

    def read(self, place: Place) -> Block:
        if place.kind.holds:
            parts = Block(*place, bytes(place.kind.size)).split()
            return Block(*place, b"".join(self.read(part.place).data for part in parts))
        if not place.kind.size:
            return Block(*place)
        if place not in self._blocks:
            self._blocks[place] = self._recalled(place) or self._initial(place)
        block = self._blocks[place]
        if place.number is not None and not place.kind.is_setting:
            return block
        edited = block.with_values(self._edits_of(place.kind).values)
        if edited.records()[0].layout is not block.records()[0].layout:
            edited = self._blocks[place] = self._retyped(block, edited)
        return edited

    def _dump(self, places: Iterable[Place]) -> list[bytes]:
        return [self._format.write(self.read(place), self._setup.unit) for place in places]

    def _edits_of(self, kind: Kind) -> HeldValues:
        return self._multi if kind in self._multi_kinds else self._held

    @cached_property
    def _multi_kinds(self) -> list[Kind]:
        """The blocks of a multi: those with nothing but parameters that a multi takes."""
        behaviour = self._setup.profile.behaviour
        if not behaviour.multi_takes:
            return []
        return [
            kind
            for kind in self._format.kinds
            if kind.layout and all(is_taken_by_multi(name, behaviour) for name in _parameters(kind))
        ]

    @cached_property
    def _voice_places(self) -> list[Place]:
        return [place for place in self._format.edit_buffer if self._is_voice(place.kind)]

    def _is_voice(self, kind: Kind) -> bool:
        return (kind.part_of or kind.what) == self._format.sound

    def _forget_voice_edits(self, keep: Iterable[str] = ()) -> None:
        edited = (p for p in self._held.parameters() if p.definition.scope == "voice")
        self._held.forget({p.name for p in edited if not p.definition.outlasts_load} - {*keep})

    def _retyped(self, old: Block, edited: Block) -> Block:
        """Rebuild a block whose voice or effect has changed type, and so its layout or size."""
        message = self._format.write(edited, self._setup.unit)
        heading = self._format.heading(message, Position())
        size = len(edited.data) + (heading.length - len(message) if heading else 0)
        layout = edited.records()[0].layout
        plain = {name: plain_value(parameter) for name, parameter in layout.parameters.items()}
        values = plain | old.records()[0].values() | self._edits_of(old.kind).values
        return Block(*old.place, layout.write(edited.data[:size].ljust(size, b"\0"), values))

    def _take(self, block: Block) -> None:
        for place in self._format.overwritten(block.place):
            if place != self._last_taken:
                self._blocks[place] = self._initial(place)
        self._blocks[block.place], self._last_taken = block, block.place
        if block.place in self._voice_places and not block.kind.part_of:
            parts = (place.kind for place in self._voice_places if place != block.place)
            self._forget_voice_edits(keep=(name for kind in parts for name in _parameters(kind)))
        if block.number is None or block.kind.is_setting:
            (record,) = block.records()
            held = self._edits_of(block.kind)
            held.forget(record.layout.parameters)
            for name, value in record.values().items():
                held.store(record.layout.parameters[name], value, "sent")

    def _request(self, message: bytes) -> Request | None:
        candidates = self._requests.get(message, [])
        chosen = (request for request in candidates if request.messages[0] == self._preamble)
        return next(chosen, candidates[0] if candidates else None)

    @cached_property
    def _requests(self) -> dict[bytes, list[Request]]:
        by_last_message: dict[bytes, list[Request]] = {}
        for request in self._format.every_request(self._setup.unit):
            by_last_message.setdefault(request.messages[-1], []).append(request)
        return by_last_message

    def _recalled(self, place: Place) -> Block | None:
        """A block of the edit buffer as the last program change filled it, or None if none does."""
        format_ = self._format
        if place.number is None and place.kind in self._multi_kinds:
            return Block(*place, self.read(Place(place.kind, self._multi_number)).data)
        if place not in self._voice_places:
            return None
        if self._bank and self._voices:
            return self._preset(place)
        stored = [p for p in format_.memory if self._is_voice(p.kind)]
        numbers = range(stored[0].number or 0, (stored[-1].number or 0) + stored[-1].kind.count)
        number = numbers[self._program % len(numbers)]
        banks = (p for p in stored if 0 <= number - (p.number or 0) < p.kind.count)
        records = [r for bank in banks for r in self.read(bank).records() if r.number == number]
        blocks = format_.for_edit_buffer(Item(format_.name, records))
        return next((block for block in blocks if block.place == place), None)

    def _preset(self, place: Place) -> Block:
        """A voice of any bank but the first: a built-in one, with the number of its bank."""
        voice = self._voices[(self._program + self._bank) % len(self._voices)]
        name = f"{voice['voice.name']} {self._bank + 1}"
        return Block(*place, self._record(place, voice | {"voice.name": name}))

    def _initial(self, place: Place) -> Block:
        kind, number = place
        voices = self._voices if kind.what == self._format.sound and self._voices else [{}]
        turns = [((number or 0) + slot) % len(voices) for slot in range(kind.count)]
        records = {turn: self._record(place, voices[turn]) for turn in set(turns)}
        return Block(kind, number, b"".join(records[turn] for turn in turns))

    def _record(self, place: Place, voice: Mapping[str, Value]) -> bytes:
        zeros = bytes(place.kind.size)
        layout = Record(*place, zeros).layout
        values = {name: plain_value(parameter) for name, parameter in layout.parameters.items()}
        return layout.write(zeros, {**values, **self._set_up, **voice})

    @cached_property
    def _set_up(self) -> dict[str, Value]:
        """The settings that an owner would make: the rig's numbers, and the knobs assigned."""
        format_, profile = self._format, self._setup.profile
        values = {
            name: format_.profile.find(name).parse(allowed[0])
            for name, allowed in format_.link(self._setup.unit).items()
        }
        for name, setting in format_.profile.parameters.items():
            if format_.controller_prefix and name.startswith(format_.controller_prefix):
                knob = profile.parameters.get(name.removeprefix(format_.controller_prefix))
                values[name] = setting.parse(knob.slots[0].number if knob and knob.slots else "off")
        for index, targets in enumerate(profile.knobs.values()):
            if index < len(targets):
                for decider, allowed in targets[index].conditions:
                    values.update((decider, value) for value in allowed if value is not None)
        return values


def is_taken_by_multi(name: str, behaviour: Behaviour) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in behaviour.multi_takes)


def _is_in_edit_buffer(place: Place) -> bool:
    return place.number is None and not place.kind.is_setting


def _parameters(kind: Kind) -> dict[str, Parameter]:
    return Record(kind, None, bytes(kind.size)).layout.parameters


def plain_value(parameter: Parameter) -> Value:
    """The value that a parameter has where no voice gives it one."""
    values, default = parameter.values, parameter.definition.default
    if values.text_length:
        return "INIT"[: values.text_length]
    return default if default is not None else max(values.low, min(0, values.high))
