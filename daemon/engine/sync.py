"""Keeps what is known of a device true to the dumps that it sends and is sent."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from math import inf

from daemon.engine.clock import Clock
from daemon.engine.destination import Destination
from daemon.engine.journal import Journal
from daemon.engine.known import KnownValues, Origin
from daemon.engine.lane import Outcome, Step
from daemon.engine.patches import Patches
from daemon.rig.model import DeviceSetup, Voice
from translators.dumps.format import DumpFormat
from translators.dumps.formats import format_of
from translators.dumps.model import Block, Kind, Place, Position, Request
from translators.instrument.parameter import all_hold
from translators.instrument.values import Value
from translators.midi.messages import DIN_BYTES_PER_SECOND

REPLY_TIME = 1.5


class Sync:
    def __init__(self, setup: DeviceSetup, known: KnownValues, clock: Clock, journal: Journal):
        self.format: DumpFormat | None = None
        self.patches = Patches(known, clock, journal)
        self.patches.ask_for_program = self._ask_unless_waiting
        self.on_controllers: Callable[[], None] = lambda: None
        self._setup = setup
        self._destination: Destination | None = None
        self._known = known
        self._now = clock.now
        self._journal = journal
        self._positions: dict[Origin, tuple[Position, float]] = {}
        self._names: dict[Kind, Iterable[str]] = {}
        self._has_settings = False
        self._moved: dict[str, int | None] = {}
        self._unsent: list[Step] = []
        self._awaited: set[Place] = set()
        self._outdated: set[Place] = set()
        """Replies on their way that describe a sound which has since been replaced."""
        self._replies_due = -inf
        self._known_when_asked: dict[str, Value] = {}

    @property
    def is_waiting(self) -> bool:
        is_due = self._awaited and self._now() < self._replies_due
        return bool(self._unsent or is_due)

    def configure(self, setup: DeviceSetup, destination: Destination | None) -> None:
        before, self._setup, self._destination = self._setup, setup, destination
        if (before.profile.text, before.unit) != (setup.profile.text, setup.unit):
            self.went_away()
        if self._moved and not self._is_on_the_same_controllers(before):
            self._moved = {}
        self.format = self.patches.format = format_of(setup.profile)
        self.patches.destination = destination
        self._follow_controllers()
        if destination:
            destination.on_sysex, destination.patch = self._note_sent, self.patches.set
        if setup.sync and not before.sync:
            self.ask()

    def ask(self) -> None:
        format_, destination = self.format, self._destination
        if not (self._setup.sync and format_ and destination and destination.outbox.connected):
            return
        self._abandon_requests()
        self._known_when_asked = dict(self._known.values)
        places = format_.edit_buffer + (() if self._has_settings else format_.settings)
        for request in format_.requests(places, self._setup.unit):
            for message in request.messages:
                # An instrument that is still replying may not be listening.
                step = Step(message, pause=request.reply_size / DIN_BYTES_PER_SECOND)
                step.on_done = partial(self._asked, step, request)
                self._unsent.append(step)
                destination.outbox.pace(destination.lane, step)

    def hear(self, message: bytes) -> bool:
        """Return whether it was a reply that fivepin asked for, which no route should carry."""
        if self.format and (answer := self.format.answer(message)) and not answer.is_good:
            self._journal.warning(f"{self._setup.name} {answer.text}")
        if not (block := self._read(message, "reported")):
            return False
        is_reply = self._now() < self._replies_due and block.place in self._awaited | self._outdated
        if block.faults:
            self._journal.warning(f"{self._setup.name} sent {block.place}: {block.faults[0].text}")
        elif not (is_reply and block.place in self._outdated):
            self._take(block, "reported", self._set_since_asking() if is_reply else {})
        self._awaited.discard(block.place)
        self._outdated.discard(block.place)
        return is_reply

    def load(self, voice: Voice, on_done: Callable[[Outcome], None] | None = None) -> None:
        """Queue a voice for the edit buffer, ahead of any later edits."""
        assert self.format
        assert self._destination
        steps = [self._destination.block_step(self.format, block) for block in voice.blocks]
        steps[-1].on_done = on_done
        self.sound_changed()
        self._known.forget_scopes("voice")
        for step in steps:
            self._destination.outbox.pace(self._destination.lane, step)
        for block in voice.blocks:
            self._take(block, "sent", {})

    def sound_changed(self) -> None:
        self._abandon_requests()
        self.patches.forget()

    def went_away(self) -> None:
        self.sound_changed()
        self._has_settings = False

    def doubt(self, blocks: Iterable[Block]) -> None:
        """These are being overwritten, and only a read-back will tell how that went."""
        for block in filter(_is_in_force, blocks):
            self._known.forget(block.records()[0].layout.parameters)
            if not block.kind.is_setting:
                self.sound_changed()

    def _ask_unless_waiting(self) -> bool:
        if not self.is_waiting:
            self.ask()
        return self.is_waiting

    def _asked(self, step: Step, request: Request, outcome: Outcome) -> None:
        self._unsent.remove(step)
        if outcome == "sent":
            self._awaited.update(request.places)
            self._outdated.difference_update(request.places)
            self._replies_due = self._now() + step.pause + REPLY_TIME

    def _abandon_requests(self) -> None:
        for step in reversed(tuple(self._unsent)):
            if self._destination:
                self._destination.outbox.cancel(self._destination.lane, step)
        self._outdated |= {place for place in self._awaited if not place.kind.is_setting}
        self._awaited -= self._outdated

    def _set_since_asking(self) -> dict[str, Value]:
        """These edits went after the request, so its reply cannot have them."""
        known, before = self._known, self._known_when_asked
        return {
            name: value
            for name, value in known.values.items()
            if known.origins[name] == "sent" and value != before.get(name)
        }

    def _note_sent(self, message: bytes, is_dump: bool) -> None:
        if is_dump:
            self.sound_changed()
        if (block := self._read(message, "sent")) and not block.faults:
            self._take(block, "sent", {})

    def _read(self, message: bytes, origin: Origin) -> Block | None:
        if not self.format:
            return None
        position, heard_at = self._positions.get(origin, (None, -inf))
        if position is None or self._now() > heard_at + REPLY_TIME:
            position = Position()  # or a lost footer would misplace every block from here on
        if (block := self.format.read(message, position)) is None:
            return None
        self._positions[origin] = position, self._now()
        return block if self.format.is_from(block, self._setup.unit) else None

    def _take(self, whole: Block, origin: Origin, newer: Mapping[str, Value]) -> None:
        assert self.format
        for block in filter(_is_in_force, whole.split()):
            values = block.records()[0].values()
            if not block.kind.is_setting:  # a voice of another type has other parameters
                self._known.forget(n for n in self._names.get(block.kind, ()) if n not in values)
                self._names[block.kind] = values
            self._store({n: v for n, v in values.items() if n not in newer}, origin)
            self.patches.see(block)
            if block.place in self.format.settings:
                self._has_settings = True
                self._moved = self._moved_controllers(values)
                self._follow_controllers()

    def _store(self, values: Mapping[str, Value], origin: Origin) -> None:
        known = self._known
        for name, value in values.items():
            parameter = known.profile.parameters.get(name)
            if not parameter or not parameter.values.has(value):
                known.forget([name])
            elif not parameter.when or all_hold(parameter.when, known.get):
                known.store(parameter, value, origin)
                if parameter.definition.mask == -1 and isinstance(value, int):
                    # Its address may have other names, which maps listen for.
                    for slot in parameter.slots[:1]:
                        if slot.layout and len(known.profile.fields[slot]) > 1:
                            known.record(slot, parameter.definition.to_bits(value), origin)

    def _is_on_the_same_controllers(self, before: DeviceSetup) -> bool:
        """If the rig has changed some, that is newer than the instrument's last word."""
        old, new = _controllers(before), _controllers(self._setup)
        own = (name for name in {*old, *new} if not name.startswith("cc."))
        return all(old.get(name) == new.get(name) for name in own)

    def _follow_controllers(self) -> None:
        if self.format and self.format.controller_prefix:
            profile = self._setup.profile
            self._known.profile = profile.with_controllers(self._moved) if self._moved else profile
            self._known.profile.prepare(self._setup.unit)
            self.on_controllers()

    def _moved_controllers(self, settings: Mapping[str, Value]) -> dict[str, int | None]:
        """Where the instrument's own list differs from the profile's and the rig's."""
        assert self.format
        prefix, moved = self.format.controller_prefix, {}
        for name, usual in _controllers(self._setup).items():
            if prefix + name in settings:
                number = self.format.profile.find(prefix + name).values.show(
                    settings[prefix + name]
                )
                if number != usual:
                    moved[name] = number if isinstance(number, int) and number < 128 else None
        return moved


def _controllers(setup: DeviceSetup) -> dict[str, int]:
    slots = ((slot, p) for slot, named in setup.profile.fields.items() for p in named)
    return {parameter.name: slot.number for slot, parameter in slots if slot.kind == "cc"}


def _is_in_force(block: Block) -> bool:
    """An edit buffer or a setting, and not a stored sound."""
    return bool(block.data) and (block.number is None or block.kind.is_setting)
