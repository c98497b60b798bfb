"""Sets what has no message of its own, by sending the whole known program with that changed."""

from collections.abc import Callable
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.destination import Destination
from daemon.engine.journal import Journal
from daemon.engine.known import KnownValues
from daemon.engine.lane import Step
from translators.dumps.format import DumpFormat
from translators.dumps.model import Block
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value

_PATIENCE = 3.0
"""How long changes wait for a program that has been asked for."""


class Patches:
    def __init__(self, known: KnownValues, clock: Clock, journal: Journal) -> None:
        self.format: DumpFormat | None = None
        self.destination: Destination | None = None
        self.ask_for_program: Callable[[], bool] = bool
        """Returns whether it is on its way."""
        self._known = known
        self._now = clock.now
        self._journal = journal
        self._program: Block | None = None
        self._changes: dict[str, Value] = {}
        self._step: Step | None = None
        self._next_at = self._give_up_at = -inf
        self._alarm = Alarm(clock, self._send)

    def refusal(self, parameter: Parameter, value: Value) -> str | None:
        """Why it cannot be set now, to follow its name."""
        if not self.format or parameter.name not in self.format.patchable:
            return "has no controller or other message to set it by"
        if self._program:
            return self.format.patch_refusal(self._program, parameter.name, value)
        if self.ask_for_program():
            return None
        return (
            "is set by sending the whole program, and none is known yet; "
            "give the device sync = true, or load a voice first"
        )

    @property
    def has_program(self) -> bool:
        return self._program is not None

    def set(self, parameter: Parameter, value: Value) -> None:
        if not (self.destination and self.destination.outbox.connected):
            return
        if self._is_refused(parameter, value):
            return
        if not self._changes:
            self._give_up_at = self._now() + _PATIENCE
        self._changes[parameter.name] = value
        if self._program:
            self._known.store(parameter, value, "sent")
        self._alarm.set(max(self._now(), self._next_at))

    def see(self, block: Block) -> None:
        if self.format and self.format.patchable and block.place in self.format.edit_buffer:
            self._program = block
            if self._changes:
                self._alarm.set(max(self._now(), self._next_at))

    def forget(self) -> None:
        """The sound has changed, and what was meant for the old one must not bring it back."""
        self._program = None
        self._changes.clear()
        if self._step and not self._step.sent and self.destination:
            self.destination.outbox.cancel(self.destination.lane, self._step)
        self._step = None

    def _send(self) -> None:
        destination, known, now = self.destination, self._known, self._now()
        if not (self._changes and destination and self.format):
            return
        due = self._next_at if self._program else self._give_up_at
        if now < due:
            self._alarm.set(due)
            return
        changes, self._changes = self._changes, {}
        if not self._program:
            lost = ", ".join(changes)
            self._journal.warning(
                f"{destination.name} has not sent its program, so {lost} is not set"
            )
            return
        for name, value in changes.items():
            if not self._is_refused(known.profile.parameters[name], value):
                known.store(known.profile.parameters[name], value, "sent")
        # All that is known goes in, or the knobs turned since the dump would jump back.
        self._program = self._program.with_values(known.values)
        step = destination.block_step(self.format, self._program)
        step.key, step.edits_voice, step.is_dump = self, True, False
        if self._step not in destination.lane.steps:  # else the two merge, and that one stays
            self._step = step
        destination.outbox.pace(destination.lane, step)
        self._next_at = now + len(step.data) * destination.outbox.wire.byte_time + step.pause

    def _is_refused(self, parameter: Parameter, value: Value) -> bool:
        assert self.destination
        if refusal := self.refusal(parameter, value):
            self._journal.warning(f"{self.destination.name}.{parameter.name} {refusal}")
        return bool(refusal)
