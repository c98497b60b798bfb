"""Sets a parameter that has no MIDI message of its own, by resending the whole program."""

from dataclasses import replace
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.instruments.editor import Editor
from daemon.engine.instruments.requests import DumpRequests
from daemon.engine.instruments.voice import Voice
from daemon.engine.journal import Journal
from translators.dumps.model import Block
from translators.instrument.parameter import Parameter
from translators.instrument.values import Value

_PATIENCE = 4.0
"""How long changes wait for a program that has been asked for."""


class Patches:
    def __init__(
        self, editor: Editor, voice: Voice, requests: DumpRequests, clock: Clock, journal: Journal
    ) -> None:
        self.unsent: dict[str, Value] = {}
        self._editor = editor
        self._voice = voice
        self._requests = requests
        self._held = editor.held
        self._now = clock.now
        self._journal = journal
        self._next_at = self._give_up_at = -inf
        self._alarm = Alarm(clock, self._send)

    @property
    def program(self) -> Block | None:
        return self._voice.blocks[-1] if self._voice.blocks and self._voice.is_known else None

    def can_set(self, parameter: Parameter) -> bool:
        return bool(self._editor.format and parameter.name in self._editor.format.patchable)

    def refusal(self, parameter: Parameter, value: Value) -> str | None:
        """Return why a parameter cannot be set now, worded to follow its name, or None."""
        if not (self._editor.format and self.can_set(parameter)):
            return "has no controller or other message to set it by"
        if self.program:
            known = self.program.with_values(self._held.values)
            return self._editor.format.patch_refusal(known, parameter.name, value)
        if self._requests.ask_unless_waiting():
            return None
        return (
            "is set by sending the whole program, and none is known yet; "
            "give the device sync = true, or load a voice first"
        )

    def set(self, parameter: Parameter, value: Value) -> None:
        if self._is_refused(parameter, value):
            return
        if not self.unsent:
            self._give_up_at = self._now() + _PATIENCE
        self.unsent[parameter.name] = value
        if self.program:
            self._editor.note_value(parameter, value)
        self.send_soon()

    def send_soon(self) -> None:
        if self.unsent:
            self._alarm.set(max(self._now(), self._next_at))

    def flush(self) -> None:
        """Send the waiting changes now, since a memory write is coming that must store them."""
        self._next_at = -inf
        self._send()

    def _send(self) -> None:
        destination, held, now = self._editor.destination, self._held, self._now()
        if not self.unsent:
            return
        due = self._next_at if self.program else self._give_up_at
        if now < due:
            self._alarm.set(due)
            return
        changes, self.unsent = self.unsent, {}
        if not self.program:
            self._warn(f" has not sent its program, so {', '.join(changes)} is not set")
            return
        for name, value in changes.items():
            if not self._is_refused(held.profile.parameters[name], value):
                self._editor.note_value(held.profile.parameters[name], value)
        # Every held value goes into the dump, or knobs turned since the last would jump back.
        patched = self.program.with_values(held.values)
        step = replace(self._editor.block_step(patched, "edit"), key=self)
        destination.pace(step)
        self._next_at = now + len(step.data) * destination.outbox.wire.byte_time + step.pause

    def _is_refused(self, parameter: Parameter, value: Value) -> bool:
        if refusal := self.refusal(parameter, value):
            self._warn(f".{parameter.name} {refusal}")
        return bool(refusal)

    def _warn(self, after_its_name: str) -> None:
        name = self._editor.setup.name
        self._journal.warning(name + after_its_name, device=name)
