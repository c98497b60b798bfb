"""Keeps what an instrument is known to hold true to the dumps that it sends and is sent."""

from collections.abc import Callable, Mapping
from functools import partial
from math import inf

from daemon.engine.clock import Clock
from daemon.engine.instruments.arrival import Arrival
from daemon.engine.instruments.assignments import Assignments
from daemon.engine.instruments.editor import Editor
from daemon.engine.instruments.patches import Patches
from daemon.engine.instruments.requests import REPLY_TIME, DumpRequests
from daemon.engine.instruments.shaping import Shaping
from daemon.engine.journal import Journal
from daemon.engine.outputs.step import Outcome, Step
from translators.dumps.model import Block, Kind, Position
from translators.instrument.held_values import Origin
from translators.instrument.parameter import all_hold
from translators.instrument.values import Value


class Sync:
    def __init__(
        self,
        editor: Editor,
        requests: DumpRequests,
        patches: Patches,
        assignments: Assignments,
        shaping: Shaping,
        clock: Clock,
        journal: Journal,
    ) -> None:
        self._editor = editor
        self._held = editor.held
        self._requests = requests
        self._patches = patches
        self._assignments = assignments
        self._shaping = shaping
        self.arrival = Arrival(editor.held)
        self.voices_taken = 0
        self._now = clock.now
        self._journal = journal
        self._positions: dict[Origin, tuple[Position, float]] = {}
        self._names: dict[Kind, Mapping[str, Value]] = {}

    def hear(self, message: bytes) -> bool:
        """Return whether it was a reply that fivepin asked for, which no route should carry."""
        format_, name, requests = self._editor.format, self._editor.setup.name, self._requests
        if format_ and (answer := format_.answer(message)) and not answer.is_good:
            self._journal.warning(f"{name} {answer.text}")
        if not (block := self._read(message, "reported")):
            return False
        is_reply = requests.is_reply(block.place)
        if block.faults:
            self._journal.warning(f"{name} sent {block.place}: {block.faults[0].text}")
        elif not (is_reply and requests.is_outdated(block.place)):
            self._take(block, "reported", requests.set_since_asking() if is_reply else {})
        requests.arrived(block.place)
        return is_reply

    def load(self, blocks: tuple[Block, ...], on_done: Callable[[Outcome], None] | None) -> None:
        """Queue a voice for the edit buffer, ahead of any later edits."""
        steps = [self._editor.block_step(block, "load") for block in blocks]
        if not blocks[0].data:
            steps[0].on_done = partial(_see_through, steps[1:])
        steps[-1].on_done = on_done
        for step in steps:
            self._editor.destination.pace(step)
        self.assume(blocks)

    def assume(self, blocks: tuple[Block, ...]) -> None:
        for block in blocks:
            self._take(block, "sent", {})

    def read_sent(self, message: bytes) -> Block | None:
        block = self._read(message, "sent")
        return None if not block or block.faults else block

    def _read(self, message: bytes, origin: Origin) -> Block | None:
        if not (format_ := self._editor.format):
            return None
        position, heard_at = self._positions.get(origin, (None, -inf))
        if position is None or self._now() > heard_at + REPLY_TIME:
            position = Position()  # or a lost footer would misplace every block from here on
        if (block := format_.read(message, position)) is None:
            return None
        self._positions[origin] = position, self._now()
        return block if format_.is_from(block, self._editor.setup.unit) else None

    def _take(self, whole: Block, origin: Origin, newer: Mapping[str, Value]) -> None:
        assert self._editor.format
        for block in filter(is_in_force, whole.split()):
            values = block.records()[0].values()
            if not block.kind.is_setting:  # a voice of another type has other parameters
                self._shaping.lose_sight()
                self.arrival.take(values, origin)
                self._held.forget(self._names.get(block.kind, {}).keys() - values.keys())
                self._names[block.kind] = values
            current = {n: v for n, v in values.items() if n not in newer} if newer else values
            self._store(self._held.store_simple(current, origin), origin)
            self._patches.see(block)
            if not block.kind.is_setting:
                self.voices_taken += 1
                self._shaping.voice_seen(values)
            if block.place in self._editor.format.settings:
                self._requests.note_settings(known=True)
                self._assignments.read(values)

    def _store(self, values: Mapping[str, Value], origin: Origin) -> None:
        held = self._held
        for name, value in values.items():
            parameter = held.profile.parameters.get(name)
            if not parameter or not parameter.values.has(value):
                held.forget([name])
            elif not parameter.when or all_hold(parameter.when, held.get):
                held.store(parameter, value, origin)
                if parameter.definition.mask == -1 and isinstance(value, int):
                    # Its address may have other names, which maps listen for.
                    for slot in parameter.slots[:1]:
                        if slot.layout and len(held.profile.fields[slot]) > 1:
                            held.record(slot, parameter.definition.to_bits(value), origin)


def _see_through(rest: list[Step], outcome: Outcome) -> None:
    """After a header, the instrument waits for the footer."""
    for step in rest if outcome == "sent" else ():
        step.purpose = "fixed"


def is_in_force(block: Block) -> bool:
    """An edit buffer or a setting, and not a stored sound."""
    return bool(block.data) and (block.number is None or block.kind.is_setting)
