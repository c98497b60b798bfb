"""The values that one instrument holds: each was sent to it, reported by it, or is unknown."""

from collections.abc import Callable, Container, Iterable, Mapping
from typing import Literal

from translators.instrument.codec import read_word
from translators.instrument.parameter import Parameter
from translators.instrument.profile import Profile
from translators.instrument.values import Value
from translators.midi.slots import Slot

Origin = Literal["sent", "reported"]


class Changes:
    """Collects the names of values that changed or became unknown. Urgent ones go to `tell` too."""

    def __init__(self, tell: Callable[[str], None] | None = None) -> None:
        self._names: set[str] = set()
        self._urgent: Container[str] = ()
        self._tell = tell

    def tell_at_once_of(self, names: Container[str]) -> None:
        self._urgent = names

    def note(self, name: str) -> None:
        self._names.add(name)
        if name in self._urgent and self._tell:
            self._tell(name)

    def note_all(self, names: list[str]) -> None:
        for name in names:
            self.note(name)

    def take(self) -> set[str]:
        names, self._names = self._names, set()
        return names


class HeldValues:
    def __init__(self, profile: Profile, changes: Changes | None = None) -> None:
        self.profile = profile
        self._watched: frozenset[str] = frozenset()
        self.values: dict[str, Value] = {}
        self.origins: dict[str, Origin] = {}
        self.voice_revision = 0
        """A counter that rises whenever a value of the voice changes."""
        self.changes = changes or Changes()
        self.get: Callable[[str], Value | None] = self.values.get

    def follow(self, profile: Profile, watched: frozenset[str]) -> None:
        """Switch to a reloaded profile, and forget all values if its text has changed.

        A value is stored for each of the `watched` names even if its slot may mean something else.
        """
        if profile.text != self.profile.text:
            self.forget(list(self.values))
        self.profile, self._watched = profile, watched

    def record(self, slot: Slot, word: int, origin: Origin) -> list[tuple[Parameter, Value]]:
        """Note that a slot holds `word`, and return each parameter and value that it may mean."""
        readings = []
        for parameter in self.profile.fields.get(slot, ()):
            if self._has_lost_meaning(parameter):
                continue
            certain = not parameter.definition.alias or parameter.definition.is_synonym
            if parameter.when:
                certain = all(name in self.values for name, _ in parameter.when)
            if outdated := self.profile.outdates.get(parameter.name):
                self.forget([outdated])
            value = read_word(parameter, slot, word, self.get(parameter.name))
            if value is not None:
                readings.append((parameter, value))
                if certain or parameter.name in self._watched or parameter.name in self.values:
                    self.store(parameter, value, origin)
            else:
                self.forget([parameter.name])
        return readings

    def store(self, parameter: Parameter, value: Value, origin: Origin) -> None:
        if parameter.definition.button:
            return
        name = parameter.name
        self.origins[name] = origin
        if self.get(name) != value:
            self.values[name] = value
            self.changes.note(name)
            self.voice_revision += parameter.definition.scope == "voice"
            if name in self.profile.deciders:
                dependents = self._parameters_of(self.profile.dependents[name] & self.values.keys())
                self.forget([p.name for p in dependents if self._has_lost_meaning(p)])

    def store_simple(self, values: Mapping[str, Value], origin: Origin) -> dict[str, Value]:
        """Store in bulk the values that affect no other parameter, and return the rest.

        Stored one by one, the 1,500 values of a TG77 voice would keep a note waiting longer.
        """
        simple = self.profile.simple
        rest = {name: value for name, value in values.items() if value not in simple.get(name, ())}
        taken = {name: value for name, value in values.items() if name not in rest}
        changed = [name for name, value in taken.items() if self.get(name) != value]
        self.values.update(taken)
        self.origins.update(dict.fromkeys(taken, origin))
        self.voice_revision += len(changed)
        self.changes.note_all(changed)
        return rest

    def parameters(self) -> list[Parameter]:
        """Return the parameters whose values are known."""
        return self._parameters_of(self.values)

    def forget_scopes(self, *scopes: str) -> None:
        self.forget([p.name for p in self.parameters() if p.definition.scope in scopes])

    def forget(self, names: Iterable[str]) -> None:
        values, origins, synonyms = self.values, self.origins, self.profile.synonyms
        if gone := [name for name in names if values.pop(name, None) is not None]:
            for name in gone:
                del origins[name]
            self.voice_revision += len(gone)
            self.changes.note_all(gone)
            self.forget(other for name in synonyms.keys() & gone for other in synonyms[name])

    def _parameters_of(self, names: Iterable[str]) -> list[Parameter]:
        named = self.profile.parameters
        return [named.get(name) or self.profile.find(name) for name in names]

    def _has_lost_meaning(self, parameter: Parameter) -> bool:
        return any(
            name in self.values and self.values[name] not in allowed
            for name, allowed in parameter.when
        )
