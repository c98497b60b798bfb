"""Requests single values that an instrument does not send unasked, such as knob assignments."""

from collections.abc import Iterator
from math import inf

from daemon.engine.clock import Alarm, Clock
from daemon.engine.instruments.editor import Editor
from daemon.engine.outputs.step import Step
from daemon.rig.model import Map, ParameterEnd
from translators.midi.slots import Slot

_PATIENCE = 1.5


class Inquiries:
    def __init__(self, editor: Editor, clock: Clock) -> None:
        self._editor = editor
        self._polled_maps: list[Map] = []
        self._now = clock.now
        self._asked_at = inf
        self._poll_alarm = Alarm(clock, self._poll)

    def ask_about_knobs(self) -> None:
        setup = self._editor.setup
        if setup.uses_knobs:
            self._asked_at = self._now()
            for template in setup.profile.knob_requests:
                self._ask(template.fill(setup.unit))

    def problems(self) -> Iterator[str]:
        setup, held = self._editor.setup, self._editor.held
        if (
            setup.uses_knobs
            and setup.profile.knob_requests
            and self._editor.destination.is_connected
            and self._now() > self._asked_at + _PATIENCE
        ):
            first = next(iter(setup.profile.knobs.values()))[0]
            if held.get(first.conditions[0].parameter) is None:
                yield (
                    f"{setup.name} has not said what its knobs are assigned to, so maps from them "
                    "do nothing. Check the cable to its MIDI IN, and its device number."
                )

    def poll_sources_of(self, maps: list[Map]) -> None:
        self._polled_maps = maps
        self.keep_polling()

    def keep_polling(self) -> None:
        if rate := self._editor.setup.poll:
            self._poll_alarm.set(self._now() + 1 / rate)

    def _poll(self) -> None:
        setup, destination = self._editor.setup, self._editor.destination
        if setup.poll and self._polled_maps and destination.is_connected:
            if not destination.lane.steps:  # a slow wire lowers the rate instead of queueing up
                requests = setup.profile.parameter_requests
                for slot in self._polled_slots(setup.name):
                    if slot.layout and (request := requests.get(slot.layout.template)):
                        self._ask(request.fill(setup.unit, slot.number))
            self.keep_polling()

    def _polled_slots(self, device: str) -> dict[Slot, None]:
        """Return the slots to ask for: of an assignable knob, only the one that it now moves."""
        held = self._editor.held
        return {
            slot: None
            for map_ in self._polled_maps
            if all(held.get(c.parameter) in c.values for d, c in map_.conditions if d == device)
            if isinstance(map_.source, ParameterEnd)
            for slot in map_.source.parameter.slots
        }

    def _ask(self, request: bytes) -> None:
        if self._editor.destination.is_connected:
            self._editor.destination.pace(Step(request, "request"))
