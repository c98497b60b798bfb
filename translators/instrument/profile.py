"""Everything that fivepin knows about one model of instrument."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, assert_never

from translators.documents.mistakes import suggestion
from translators.instrument import standard
from translators.instrument.algorithms import Operators
from translators.instrument.audibility import Audibility
from translators.instrument.ends import ENDS, end_named
from translators.instrument.envelopes import Envelope
from translators.instrument.macros.model import MACRO_ROLES, PREFIX
from translators.instrument.macros.plan import Macros
from translators.instrument.parameter import Condition, Known, Parameter, all_hold
from translators.instrument.parts import parts_hint
from translators.instrument.schema import Behaviour
from translators.instrument.trial import Trial
from translators.instrument.values import Value
from translators.midi import messages as midi
from translators.midi.slots import CC_SLOTS, Slot
from translators.midi.templates import Template, Unit, split_number


class Role(NamedTuple):
    """The parameters that do a common job, such as "attack".

    `reversed` marks a rate, where other instruments have a time.
    """

    parameters: tuple[Parameter, ...]
    reversed: bool
    range: tuple[int, int] | None = None
    """The limits for a map by roles, since the slowest rates silence or hang a voice."""


class EditMode(NamedTuple):
    """The panel buttons of an instrument that takes edits in some of its modes only."""

    enter: Parameter
    leave: Parameter


class KnobTarget(NamedTuple):
    """An assignable knob moves `parameter` while the conditions hold."""

    parameter: Parameter
    conditions: tuple[Condition, ...]


class KnobTravel(NamedTuple):
    """The part of a parameter's range that a knob covers while the condition holds."""

    ends: tuple[int, int]
    condition: Condition


class Words(NamedTuple):
    """The slots and words to send in order to set one parameter."""

    words: list[tuple[Slot, int]]
    guessed: list[str]
    """The other fields of a packed byte that were unknown, and so are sent as their defaults."""


@dataclass(frozen=True, eq=False)
class Profile:
    name: str
    title: str
    text: str = ""
    """The profile file's text, by which a reload tells whether the profile has changed."""
    behaviour: Behaviour = field(default_factory=Behaviour)
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    roles: Mapping[str, Role] = field(default_factory=dict)
    edit_mode: EditMode | None = None
    knobs: Mapping[str, tuple[KnobTarget, ...]] = field(default_factory=dict)
    knob_requests: tuple[Template, ...] = ()
    parameter_requests: Mapping[Template, Template] = field(default_factory=dict)
    """The template that requests a parameter, by the template of its parameter change."""
    knob_travels: Mapping[str, tuple[KnobTravel, ...]] = field(default_factory=dict)
    """A knob's possible ranges, by each parameter whose range depends on the preset.

    Exactly one of a parameter's conditions always holds.
    """
    outdates: Mapping[str, str] = field(default_factory=dict)
    """By parameter name, another parameter whose value becomes unknown when this one is edited."""
    macros: Macros = field(default_factory=Macros)
    audibility: Audibility = field(default_factory=Audibility)
    envelopes: tuple[Envelope, ...] = ()
    trial: Trial = field(default_factory=Trial)
    program: Parameter = field(default_factory=lambda: standard.PROGRAM)
    """The standard `program` parameter, with the labels that this panel gives its programs."""

    def find(self, name: str, owner: str | None = None) -> Parameter:
        """Return a profile's or standard parameter, or raise ValueError with the nearest name."""
        name = name.strip().lower().replace("#", "_sharp")
        if name not in self.parameters:
            name = standard.in_standard_form(name, self.program.values)
        if (
            found := self.parameters.get(name)
            or standard.standard_parameter(name)
            or end_named(name)
        ):
            return self.program if found is standard.PROGRAM else found
        by_abbr = [p.name for p in self.parameters.values() if p.definition.abbr.lower() == name]
        names = [*self.parameters, *self.knobs, *standard.NAMED, *ENDS]
        if name and by_abbr:
            hint = f' Did you mean "{by_abbr[0]}"?'
        else:
            hint = parts_hint(name, self.parameters) or suggestion(name, names)
        raise ValueError(f'{owner or self.name} has no parameter "{name[:80]}".{hint}')

    @property
    def operators(self) -> Operators:
        return self.audibility.operators

    @cached_property
    def role_macros(self) -> Mapping[str, str]:
        """The macro that stands in for each role in a relative map."""
        own = {name.removeprefix(PREFIX): name for name in self.macros.names}
        return {MACRO_ROLES.get(word, word): name for word, name in own.items()}

    @cached_property
    def selects_nrpns(self) -> bool:
        """Whether CC 98 to 101 select NRPNs. Not if the profile uses them and has no NRPNs."""
        on_selectors = (CC_SLOTS[number] in self.fields for number in midi.PARAMETER_SELECT)
        return not any(on_selectors) or any("rpn" in slot.kind for slot in self.fields)

    def why_unheard(self, name: str, known: Known) -> str | None:
        """Return why a parameter does nothing to the known voice, or None if it may be heard."""
        return self.audibility.why_unheard(name, known)

    @cached_property
    def fields(self) -> dict[Slot, list[Parameter]]:
        """The parameters in each slot: the fields of a packed byte, and its other meanings."""
        fields: dict[Slot, list[Parameter]] = {}
        for parameter in self.parameters.values():
            for slot in parameter.slots:
                fields.setdefault(slot, []).append(parameter)
        return fields

    @cached_property
    def synonyms(self) -> dict[str, list[str]]:
        """The names of each parameter's synonyms, whose values are forgotten along with its own."""
        synonyms: dict[str, list[str]] = {}
        for parameter in self.parameters.values():
            if parameter.definition.is_synonym and (owner := self.owner_of(parameter)):
                synonyms.setdefault(owner.name, []).append(parameter.name)
        return synonyms

    def owner_of(self, alias: Parameter) -> Parameter | None:
        """Return the main parameter whose bits an alias shares, or None."""
        fields = (each for slot in alias.slots[:1] for each in self.fields[slot])
        own = (each for each in fields if not each.definition.alias)
        return next((each for each in own if each.definition.mask & alias.definition.mask), None)

    @cached_property
    def deciders(self) -> frozenset[str]:
        """The parameters that a `when` names, such as an effect type: they decide meanings."""
        return frozenset(c.parameter for p in self.parameters.values() for c in p.when)

    @cached_property
    def paired_slots(self) -> list[Slot]:
        return [slot for slot in self.fields if slot.kind == "cc14"]

    @cached_property
    def dependents(self) -> dict[str, set[str]]:
        """For each of the `deciders`, the parameters that exist only at some of its values."""
        found: dict[str, set[str]] = {name: set() for name in self.deciders}
        for parameter in self.parameters.values():
            for condition in parameter.when:
                found[condition.parameter].add(parameter.name)
        return found

    @cached_property
    def simple(self) -> dict[str, range]:
        """The ranges of the numeric voice parameters that neither depend on nor affect another."""
        sharing = (p for fields in self.fields.values() if len(fields) > 1 for p in fields)
        shared = {p.name for p in sharing if p.definition.mask == -1}
        return {
            name: range(p.values.low, p.values.high + 1)
            for name, p in self.parameters.items()
            if p.definition.scope == "voice"
            and not (p.when or p.definition.button or p.values.text_length)
            and not (name in shared or name in self.deciders)
        }

    def prepare(self, unit: Unit) -> None:
        """Build the look-up tables now, so that the first message does not wait for them."""
        self.read_sysex(b"", unit)
        _ = self.deciders, self.synonyms, self.paired_slots, self.selects_nrpns
        _ = self.dependents, self.simple
        _ = self.macros.reads, self.operators.by_name

    def read_sysex(self, message: bytes, unit: Unit | None) -> list[tuple[Slot, int]]:
        """Return the slots and words that a SysEx sets on `unit`. None means any unit."""
        words = []
        for template, slots in self._sysex_slots.items():
            if (found := template.read(message, unit)) and (slot := slots.get(found[0])):
                word = slot.layout.word(found[1]) if slot.layout else None
                if word is not None:
                    words.append((slot, word))
        return words

    def sole_owner(self, slot: Slot) -> Parameter | None:
        """Return a SysEx slot's parameter if it is one number with no other meaning, or None."""
        fields = self.fields.get(slot, ())
        if slot.layout and len(fields) == 1:
            definition = fields[0].definition
            is_plain = not (definition.alias or definition.values.text_length)
            if is_plain and fields[0].name not in self.outdates:
                return fields[0]
        return None

    def words(self, parameter: Parameter, value: Value, known: Known) -> Words:
        """Return the slots and words to send for a value that `parameter.parse` has accepted."""
        definition = parameter.definition
        _check_has_message(parameter)
        if isinstance(value, str):
            letters = value.ljust(definition.values.text_length).encode("ascii")
            return Words(list(zip(parameter.slots, letters, strict=True)), [])
        slot = parameter.slots[0]
        if definition.one_way and not value:
            return Words([], [])
        word = definition.to_bits(value)
        if definition.mask == -1:
            return Words([(slot, word)], [])
        guessed = []
        for neighbour in self.fields[slot]:
            other = neighbour.definition
            if not other.alias and not other.mask & definition.mask:
                current = known(neighbour.name)
                if not isinstance(current, int):
                    current = other.values.low if other.default is None else other.default
                    guessed.append(neighbour.name)
                word |= other.to_bits(current)
        return Words([(slot, word)], guessed)

    def meanings(self, slot: Slot, known: Known) -> list[Parameter]:
        """Return the parameters to show for a slot, preferring those whose `when` holds."""
        fields = [p for p in self.fields.get(slot, ()) if not p.definition.is_synonym]
        specific = [p for p in fields if p.when and all_hold(p.when, known)]
        own = [p for p in fields if not p.definition.alias]
        named = [p for p in own if not standard.standard_parameter(p.name)]
        return specific or named or ([] if slot.kind == "program" else own)

    def with_controllers(self, numbers: Mapping[str, int | None]) -> Profile:
        """Return this profile with some parameters moved to other CC numbers, or to none.

        Other parameters on the old CC move along, and any that were on the new CC lose it.
        """
        moves: dict[Slot, Slot | None] = {
            CC_SLOTS[n]: None for n in numbers.values() if n is not None
        }
        for name, number in numbers.items():
            old = next((slot for slot in self.find(name).slots if slot.kind == "cc"), None)
            if old is None or name not in self.parameters:
                raise ValueError(f"{name} is not one of {self.name}'s controllers")
            moves[old] = None if number is None else CC_SLOTS[number]
        parameters = dict(self.parameters)
        for parameter in {p for slot in moves for p in self.fields.get(slot, ())}:
            if standard.standard_parameter(parameter.name):
                continue
            slots = tuple(new for slot in parameter.slots if (new := moves.get(slot, slot)))
            definition = parameter.definition
            if not slots:
                definition = replace(definition, direction="dump")
            parameters[parameter.name] = replace(parameter, slots=slots, definition=definition)
        lost = {name for name, parameter in parameters.items() if not parameter.is_received}
        return replace(self, parameters=parameters, macros=self.macros.without(lost))

    @cached_property
    def _sysex_slots(self) -> dict[Template, dict[bytes, Slot]]:
        by_template: dict[Template, dict[bytes, Slot]] = {}
        for slot in self.fields:
            if slot.layout:
                template = slot.layout.template
                address = split_number(slot.number, template.address_size)
                by_template.setdefault(template, {})[address] = slot
        return by_template


def _check_has_message(parameter: Parameter) -> None:
    if parameter.definition.is_macro:
        raise ValueError(
            f"{parameter.name} has no message of its own, since what it sends depends on the "
            "voice; use it in a rig, or with fivepin set"
        )
    match parameter.definition.direction:
        case "both" | "receives":
            return
        case "dump":
            where = "lives only in dumps"
        case "sends":
            where = "is only sent"
        case _:
            assert_never(parameter.definition.direction)
    raise ValueError(f"{parameter.name} {where}; the instrument has no message to set it")
