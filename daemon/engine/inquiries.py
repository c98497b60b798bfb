"""Asks an instrument for what it does not say by itself."""

from collections.abc import Callable

from daemon.engine.clock import Alarm, Clock
from daemon.engine.destination import Destination
from daemon.engine.known import KnownValues
from daemon.engine.lane import Step
from daemon.rig.model import Map, ParameterEnd
from translators.midi.slots import Slot


class Inquiries:
    def __init__(self, known: KnownValues, clock: Clock) -> None:
        self.destination: Destination | None = None
        self.polled_maps: list[Map] = []
        self.ask_for_dumps: Callable[[], None] = lambda: None
        self._known = known
        self._now = clock.now
        self._poll_alarm = Alarm(clock, self._poll)

    def ask_about_sound(self) -> None:
        """On connect and after a program change."""
        if (destination := self.destination) and destination.setup.uses_knobs:
            for template in destination.setup.profile.knob_requests:
                self._ask(destination, template.fill(destination.setup.unit))
        self.ask_for_dumps()
        self.start_polling()

    def start_polling(self) -> None:
        if self.destination and self.destination.setup.poll:
            self._poll_alarm.set(self._now() + 1 / self.destination.setup.poll)

    def _poll(self) -> None:
        destination = self.destination
        if destination and destination.setup.poll and destination.outbox.connected:
            if not destination.lane.steps:  # a slow wire lowers the rate instead of queueing up
                requests = destination.setup.profile.parameter_requests
                for slot in self._polled_slots(destination.name):
                    if slot.layout and (request := requests.get(slot.layout.template)):
                        self._ask(destination, request.fill(destination.setup.unit, slot.number))
            self.start_polling()

    def _polled_slots(self, device: str) -> dict[Slot, None]:
        """For an assignable knob, only the parameter that it now moves."""
        return {
            slot: None
            for map_ in self.polled_maps
            if all(
                self._known.get(c.parameter) in c.values for d, c in map_.conditions if d == device
            )
            if isinstance(map_.source, ParameterEnd)
            for slot in map_.source.parameter.slots
        }

    def _ask(self, destination: Destination, request: bytes) -> None:
        if destination.outbox.connected:
            destination.outbox.pace(destination.lane, Step(request))
