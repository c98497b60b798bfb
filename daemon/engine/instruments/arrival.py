"""The voice as it arrived, by which its later edits can be told and taken back."""

from collections.abc import Mapping

from daemon.engine.instruments.editor import is_of_the_voice
from daemon.engine.instruments.stored_voice import PANEL_EDITS
from translators.instrument.held_values import HeldValues, Origin
from translators.instrument.values import Value


class Arrival:
    def __init__(self, held: HeldValues) -> None:
        self._held = held
        self._values: dict[str, Value] = {}
        self._last_held: dict[str, Value] = {}
        """From when the voice was lost from sight. It may come back, edits and all."""

    def values(self) -> dict[str, Value]:
        is_in_sight = not self._held.values.keys().isdisjoint(self._values)
        return dict(self._values) if is_in_sight else {}

    def voice_replaced(self) -> None:
        self._values, self._last_held = {}, {}

    def lose_sight(self) -> None:
        self._last_held |= self._held.values

    def take(self, block: Mapping[str, Value], origin: Origin) -> None:
        """Before the block's values are held."""
        before = self._last_held | self._held.values if self._last_held else self._held.values
        if origin == "sent" or _is_of_another_voice(block, before):
            self._values |= block
        elif not block.keys() <= self._values.keys():
            fresh = dict(block)
            for name in before.keys() & block.keys():
                if before[name] == block[name]:  # an edit that was made before the voice was told
                    del fresh[name]
            self._values = fresh | self._values if self._values else fresh

    def recall(self, unshaped: Mapping[str, Value]) -> None:
        """After a restart. What fivepin sent is an edit, unless it sent the whole voice."""
        held = self._held
        voice = [p.name for p in held.parameters() if is_of_the_voice(p)]
        voice = [name for name in voice if name not in held.profile.macros.names]
        reported = [name for name in voice if held.origins[name] == "reported"]
        self._values = {name: held.values[name] for name in reported or voice} | dict(unshaped)


def _is_of_another_voice(block: Mapping[str, Value], before: Mapping[str, Value]) -> bool:
    """By its name, if the block has one."""
    if title := next((name for name, value in block.items() if isinstance(value, str)), None):
        return before.get(title, block[title]) != block[title]
    return sum(before.get(name, value) != value for name, value in block.items()) > PANEL_EDITS
