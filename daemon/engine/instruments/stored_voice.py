"""The voice as it was before fivepin's macros and relative maps moved it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf

from daemon.engine.instruments.echoes import ECHO_TIME
from translators.instrument.held_values import HeldValues
from translators.instrument.values import Value

PANEL_EDITS = 3
"""A voice that comes back under its name with this few other changes is still the same one."""


@dataclass(slots=True)
class _Shift:
    stored: int
    sent: int
    lately: set[int] = field(default_factory=set)
    """What the last sweep passed through. The instrument may echo these, or have stopped at one."""
    at: float = -inf
    is_certain: bool = True
    """False after a crash or a pulled cable, when any value may be one of fivepin's own."""


class StoredVoice:
    def __init__(self, held: HeldValues) -> None:
        self._held = held
        self._shifts: dict[str, _Shift] = {}
        self._last_seen: dict[str, Value] | None = None
        """The stored voice, while it is open whether the instrument still holds it."""

    def __contains__(self, name: str) -> bool:
        return name in self._shifts

    @property
    def is_in_sight(self) -> bool:
        return self._last_seen is None

    @property
    def is_certain(self) -> bool:
        return all(shift.is_certain for shift in self._shifts.values())

    def value(self, name: str) -> Value | None:
        shift = self._shifts.get(name)
        return shift.stored if shift else self._held.get(name)

    def values(self) -> dict[str, Value]:
        if self._last_seen is not None:
            return dict(self._last_seen)
        return self._held.values | {name: shift.stored for name, shift in self._shifts.items()}

    def sent(self) -> dict[str, int]:
        return {name: shift.sent for name, shift in self._shifts.items()}

    def holds(self, name: str) -> Value | None:
        """As the instrument has it, not counting a late echo. None if that is in doubt."""
        shift = self._shifts.get(name)
        return (shift.sent if shift.is_certain else None) if shift else self._held.get(name)

    def shift(self, name: str, value: int, now: float) -> None:
        """Call it before sending the value."""
        if name not in self._shifts:
            stored = self._held.get(name)
            assert isinstance(stored, int)
            self._shifts[name] = _Shift(stored, stored)
        shift = self._shifts[name]
        if now > shift.at + ECHO_TIME:
            shift.lately.clear()
        shift.lately.add(shift.sent)
        shift.sent, shift.at, shift.is_certain = value, now, True

    def take_as_stored(self, names: Iterable[str]) -> None:
        for name in names:
            if self._shifts.pop(name, None) and self._last_seen:
                self._last_seen.pop(name, None)

    def catch_up(self, now: float) -> list[str]:
        """Take whatever someone else has edited since as stored, and return its names."""

        def is_ours(name: str, shift: _Shift) -> bool:
            value = self._held.get(name)
            may_be_echo = now < shift.at + ECHO_TIME and self._held.origins.get(name) == "reported"
            return value == shift.sent or (may_be_echo and value in shift.lately)

        shifts = self._shifts.items() if self.is_in_sight else ()
        edited = [name for name, shift in shifts if not is_ours(name, shift)]
        self.take_as_stored(edited)
        return edited

    def replaced(self) -> None:
        """Another voice is loaded. What is no part of a voice stays as it was moved."""
        self.take_as_stored([name for name in self._shifts if self._is_of_the_voice(name)])
        self._last_seen = None

    def lose_sight(self) -> None:
        if self.is_in_sight and any(map(self._is_of_the_voice, self._shifts)):
            self._last_seen = self.values()

    def recall(self, stored: Mapping[str, Value], sent: Mapping[str, int]) -> None:
        for name, value in sent.items():
            if isinstance(before := stored.get(name), int):
                self._shifts[name] = _Shift(before, value)
        self._last_seen = dict(stored) if self._shifts else None

    def doubt(self, names: Iterable[str]) -> None:
        """fivepin may have moved these without living to note it."""
        stored = self.values()
        for name in {*names, *self._shifts}:
            if isinstance(value := stored.get(name), int):
                self._shifts.setdefault(name, _Shift(value, value)).is_certain = False

    def recognise(self, seen: Mapping[str, Value], *, is_proof: bool = True) -> bool | None:
        """Whether a dump that has just been taken is the same voice, still as fivepin left it.

        None if that was not in question, or is still open.
        """
        before = self._last_seen
        if before is None:
            return None
        others = (name for name in seen if name in before and name not in self._shifts)
        changed = [seen[name] for name in others if seen[name] != before[name]]
        if len(changed) > PANEL_EDITS or any(isinstance(value, str) for value in changed):
            self.replaced()
            return False
        for name in self._shifts.keys() & seen.keys():
            shift, value = self._shifts[name], self._held.get(name)
            is_ours = not shift.is_certain or value in {shift.stored, shift.sent, *shift.lately}
            if is_ours and isinstance(value, int):
                shift.sent = value
                shift.is_certain |= is_proof
            else:
                del self._shifts[name]
        if any(self._held.get(name) is None for name in self._shifts):
            return None  # the rest of the voice comes in another block
        self._last_seen = None
        return any(shift.sent != shift.stored for shift in self._shifts.values())

    def _is_of_the_voice(self, name: str) -> bool:
        parameter = self._held.profile.parameters.get(name)
        return not parameter or parameter.definition.scope == "voice"
