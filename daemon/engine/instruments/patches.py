"""Sets what has no message of its own, by sending the whole known program with that changed."""

from dataclasses import replace
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.instruments.editor import Editor
from daemon.engine.instruments.requests import DumpRequests
from daemon.engine.journal import Journal
from translators.dumps.model import Block
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value

_PATIENCE = 3.0
"""How long changes wait for a program that has been asked for."""


class Patches:
    def __init__(
        self, editor: Editor, requests: DumpRequests, clock: Clock, journal: Journal
    ) -> None:
        self._editor = editor
        self._requests = requests
        self._held = editor.held
        self._now = clock.now
        self._journal = journal
        self._program: Block | None = None
        self._changes: dict[str, Value] = {}
        self._next_at = self._give_up_at = -inf
        self._alarm = Alarm(clock, self._send)

    def refusal(self, parameter: Parameter, value: Value) -> str | None:
        """Why it cannot be set now, to follow its name."""
        format_ = self._editor.format
        if not format_ or parameter.name not in format_.patchable:
            return "has no controller or other message to set it by"
        if self._program:
            return format_.patch_refusal(self._program, parameter.name, value)
        if self._requests.ask_unless_waiting():
            return None
        return (
            "is set by sending the whole program, and none is known yet; "
            "give the device sync = true, or load a voice first"
        )

    @property
    def has_program(self) -> bool:
        return self._program is not None

    def set(self, parameter: Parameter, value: Value) -> None:
        if not self._editor.destination.is_connected:
            return
        if self._is_refused(parameter, value):
            return
        if not self._changes:
            self._give_up_at = self._now() + _PATIENCE
        self._changes[parameter.name] = value
        if self._program:
            self._held.store(parameter, value, "sent")
        self._alarm.set(max(self._now(), self._next_at))

    def see(self, block: Block) -> None:
        format_ = self._editor.format
        if format_ and format_.patchable and block.place in format_.edit_buffer:
            self._program = block
            if self._changes:
                self._alarm.set(max(self._now(), self._next_at))

    def forget(self) -> None:
        """The sound has changed, and what was meant for the old one must not bring it back."""
        self._program = None
        self._changes.clear()

    def flush(self) -> None:
        """Before a memory write, which must store these changes too."""
        self._next_at = -inf
        self._send()

    def _send(self) -> None:
        destination, held, now = self._editor.destination, self._held, self._now()
        if not (self._changes and self._editor.format):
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
            if not self._is_refused(held.profile.parameters[name], value):
                held.store(held.profile.parameters[name], value, "sent")
        # All that is known goes in, or the knobs turned since the dump would jump back.
        self._program = self._program.with_values(held.values)
        step = replace(self._editor.block_step(self._program, "edit"), key=self)
        destination.pace(step)
        self._next_at = now + len(step.data) * destination.outbox.wire.byte_time + step.pause

    def _is_refused(self, parameter: Parameter, value: Value) -> bool:
        if refusal := self.refusal(parameter, value):
            self._journal.warning(f"{self._editor.setup.name}.{parameter.name} {refusal}")
        return bool(refusal)
