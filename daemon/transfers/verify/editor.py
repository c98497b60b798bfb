"""Edits and reads an instrument's edit buffer for `verify`, unheard by the rest of fivepin.

The edit buffer is put back afterwards, so what is known of the voice stays true throughout, and
macros keep the stored voice that they had.
"""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Self

from daemon.engine.engine import Engine
from daemon.engine.sysex_link import Step
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from daemon.transfers.backup import Blocks, fetch
from daemon.transfers.conversation import Conversation
from daemon.transfers.verify.findings import ProgressReport
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block, Place, Record
from translators.instrument.parameter import Parameter, all_hold
from translators.instrument.profile import Profile
from translators.instrument.trial import is_voice_edit
from translators.instrument.values import Value
from translators.midi import messages as midi
from translators.midi.slots import CC_SLOTS, Slot

Voice = dict[str, Value]
_MOST_OVERHEARD = 1000


@dataclass
class Progress:
    doing: str = "starting"
    done: int = 0
    total: int | None = None
    request: str = ""
    """What the owner is asked to do now."""

    def report(self) -> ProgressReport:
        return ProgressReport(
            doing=self.doing, done=self.done, total=self.total, request=self.request
        )


def places_to_try(profile: Profile, format_: DumpFormat) -> list[Place]:
    """The parts of the edit buffer in which something will be set."""

    def is_tried(place: Place) -> bool:
        names = Record(*place, bytes(place.kind.size)).layout.parameters
        own = (profile.parameters[name] for name in names if name in profile.parameters)
        return any(map(profile.trial.allows, own))

    return [place for place in format_.edit_buffer if is_tried(place)]


class TrialEditor(Conversation):
    purpose = "a verify"

    def __init__(self, engine: Engine, device: DeviceView, state: Progress) -> None:
        assert device.dump_format
        super().__init__(engine, device.name, device.dump_format, None)
        self.profile, self.state = device.profile, state
        self.blocks: Blocks = {}
        """The edit buffer, as it was last read."""
        self.voice: Voice = {}
        self.overheard: list[bytes] = []
        """The controllers and SysEx that the instrument has sent, other than dumps."""
        self.minds_other_edits = True
        self._places = places_to_try(self.profile, self.format)
        self._revision = self.link.voice_revision
        self._typed = [
            (typed, owner)
            for typed in self.profile.parameters.values()
            if typed.when and typed.definition.is_synonym
            if (owner := self.profile.owner_of(typed))
        ]
        self._privacy = ExitStack()

    def __enter__(self) -> Self:
        super().__enter__()
        self._privacy.enter_context(self.link.diverting(self._take))
        return self

    def __exit__(self, *error: object) -> None:
        self._privacy.close()
        super().__exit__(*error)

    def check(self) -> None:
        super().check()
        if self.minds_other_edits and self.link.voice_revision != self._revision:
            raise FailureError(f"something else changed the sound of {self.setup.name} meanwhile")

    async def read(self, places: Iterable[Place] = ()) -> Voice:
        self.blocks = self.blocks | await fetch(self, places or self._places, "reading")
        voice = {n: v for b in self.blocks.values() for n, v in b.records()[0].values().items()}
        for typed, owner in self._typed:
            if isinstance(held := voice.get(owner.name), int) and all_hold(typed.when, voice.get):
                value = typed.definition.from_word(owner.definition.to_bits(held))
                voice |= {} if value is None else {typed.name: value}
        self.voice = voice
        return voice

    async def edit(self, values: Mapping[str, Value]) -> None:
        """Set these parameters. The fields of a packed byte go together, in one message."""
        voice = self.voice | dict(values)
        sent: set[Slot] = set()
        for name, value in values.items():
            parameter = self.profile.parameters[name]
            for slot, word in self.profile.words(parameter, value, voice.get).words:
                # One at a time, since preparing a thousand would hold up the other instruments.
                if slot not in sent:
                    sent.add(slot)
                    await self.send([self.step(parameter, slot, word)])

    async def load(self, blocks: Iterable[Block]) -> None:
        await self.send([self.link.step_for(block) for block in self.format.in_order(blocks)])

    async def leave_edit_mode(self) -> None:
        """Return the instrument to play mode, since in edit mode it ignores program changes."""
        if mode := self.profile.edit_mode:
            presses = (self.profile.words(mode.leave, on, self.voice.get).words[0] for on in (1, 0))
            await self.send([self.step(mode.leave, *press) for press in presses])

    async def rest(self, seconds: float) -> None:
        until = self.now() + seconds
        while self.now() < until:
            await self.wait()

    def step(self, parameter: Parameter, slot: Slot, word: int) -> Step:
        return Step(
            slot.encode(word, self.setup.unit),
            needs_edit_mode=parameter.definition.needs_edit_mode,
            is_button=parameter.definition.button,
        )

    def _take(self, message: bytes) -> bool:
        """Return whether to keep a message from the engine: only dumps and voice edits are kept."""
        unit = self.setup.unit
        if message[0] == midi.SYSEX:
            if self._hear(message):
                return True
            slots = [slot for slot, _ in self.profile.read_sysex(message, unit)]
        else:
            is_its_own = self.setup.channel in (None, message[0] & 0xF)
            slots = [CC_SLOTS[message[1]]] if is_its_own else []
        if len(self.overheard) < _MOST_OVERHEARD:
            self.overheard.append(message)
        return any(is_voice_edit(p) for slot in slots for p in self.profile.fields.get(slot, ()))
