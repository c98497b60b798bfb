"""A simulated instrument's sounds and settings, which it gives and takes as dumps."""

from functools import cached_property

from daemon.rig.model import DeviceSetup
from daemon.simulation.voices import first_voices
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block, Item, Place, Position, Record, Request
from translators.instrument.held_values import HeldValues
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value


class Memory:
    def __init__(self, setup: DeviceSetup, format_: DumpFormat, held: HeldValues) -> None:
        self.is_protected = False
        self._setup = setup
        self._format = format_
        self._held = held
        self._blocks: dict[Place, Block] = {}
        self._position = Position()
        self._voices = first_voices(format_.name)
        self._program = 0
        self._last_taken: Place | None = None
        self._preamble = b""

    def wipe(self) -> None:
        """As when its battery dies."""
        self._blocks.clear()
        self._voices = []
        self._held.forget(list(self._held.values))

    def change_program(self, number: int) -> None:
        self._program = number
        for place in self._format.edit_buffer:
            self._blocks.pop(place, None)

    def obey(self, message: bytes) -> list[bytes]:
        """Return its replies."""
        format_, unit = self._format, self._setup.unit
        block = format_.read(message, self._position)
        if block and not block.kind.size:
            self._preamble = message
        elif block and format_.is_from(block, unit):
            if block.kind.count > 1:
                self._position.move_to(self._position.first)
            is_taken = not block.faults and not (self.is_protected and block.number is not None)
            for part in block.split() if is_taken else ():
                self._take(part)
            return [format_.receipt(unit, is_good=is_taken)] if format_.acknowledges else []
        elif request := self._request(message):
            return [format_.write(self.read(place), unit) for place in request.places]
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
        edited = block.with_values(self._held.values)
        if edited.records()[0].layout is not block.records()[0].layout:
            edited = self._blocks[place] = self._retyped(block, edited)
        return edited

    def _retyped(self, old: Block, edited: Block) -> Block:
        """A voice or an effect of another type has other parameters, and maybe another size."""
        message = self._format.write(edited, self._setup.unit)
        heading = self._format.heading(message, Position())
        size = len(edited.data) + (heading.length - len(message) if heading else 0)
        layout = edited.records()[0].layout
        plain = {name: _plain(parameter) for name, parameter in layout.parameters.items()}
        values = plain | old.records()[0].values() | self._held.values
        return Block(*old.place, layout.write(edited.data[:size].ljust(size, b"\0"), values))

    def _take(self, block: Block) -> None:
        for place in self._format.overwritten(block.place):
            if place != self._last_taken:
                self._blocks[place] = self._initial(place)
        self._blocks[block.place], self._last_taken = block, block.place
        if block.number is None or block.kind.is_setting:
            (record,) = block.records()
            self._held.forget(record.layout.parameters)
            for name, value in record.values().items():
                self._held.store(record.layout.parameters[name], value, "sent")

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
        """Part of the edit buffer, as the last program change filled it."""
        format_ = self._format
        if place not in format_.edit_buffer:
            return None
        stored = [p for p in format_.memory if (p.kind.part_of or p.kind.what) == format_.sound]
        numbers = range(stored[0].number or 0, (stored[-1].number or 0) + stored[-1].kind.count)
        number = numbers[self._program % len(numbers)]
        banks = (p for p in stored if 0 <= number - (p.number or 0) < p.kind.count)
        records = [r for bank in banks for r in self.read(bank).records() if r.number == number]
        blocks = format_.for_edit_buffer(Item(format_.name, records))
        return next((block for block in blocks if block.place == place), None)

    def _initial(self, place: Place) -> Block:
        kind, number = place
        zeros = bytes(kind.size)
        layout = Record(kind, number, zeros).layout
        values = {name: _plain(parameter) for name, parameter in layout.parameters.items()}
        voices = self._voices if kind.what == self._format.sound else []
        records = [layout.write(zeros, values | self._set_up | voice) for voice in voices or [{}]]
        slots = range(number or 0, (number or 0) + kind.count)
        return Block(kind, number, b"".join(records[slot % len(records)] for slot in slots))

    @cached_property
    def _set_up(self) -> dict[str, Value]:
        """As its owner would have it: on the rig's numbers, and with its knobs assigned."""
        format_, profile = self._format, self._setup.profile
        values = {
            name: format_.profile.find(name).parse(allowed[0])
            for name, allowed in format_.link(self._setup.unit).items()
        }
        for name, setting in (
            format_.profile.parameters.items() if format_.controller_prefix else ()
        ):
            if name.startswith(format_.controller_prefix):
                knob = profile.parameters.get(name.removeprefix(format_.controller_prefix))
                values[name] = setting.parse(knob.slots[0].number if knob and knob.slots else "off")
        for index, targets in enumerate(profile.knobs.values()):
            for decider, allowed in targets[index].conditions if index < len(targets) else ():
                values.update((decider, value) for value in allowed if value is not None)
        return values


def _plain(parameter: Parameter) -> Value:
    values, default = parameter.values, parameter.definition.default
    if values.text_length:
        return "INIT"[: values.text_length]
    return default if default is not None else max(values.low, min(0, values.high))
