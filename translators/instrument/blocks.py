"""Unrolls a profile's blocks: one line for `op{op}.level` becomes six parameters."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import NamedTuple, assert_never

from translators.documents.document import Document
from translators.documents.mistakes import suggestion
from translators.documents.toml_lines import KeyPath
from translators.instrument.definitions import Choices, define
from translators.instrument.parameter import Condition, Parameter
from translators.instrument.patterns import Labels, fill, repeats_in
from translators.instrument.schema import BlockTable, ParameterTable, RepeatTable, SharedKeys
from translators.midi.notes import note_label, note_range
from translators.midi.slots import Slot
from translators.midi.templates import Layout, Template

MAX_PARAMETERS = 50_000
_DUMP_ONLY_BITS = 32
_NAME = re.compile(r"[a-z0-9_-]+(\.[a-z0-9_-]+)*")

Repeat = dict[str, int]
"""The copies of a repeated block: each one's label, and its offset from the block's address."""


def read_repeat(table: RepeatTable) -> Repeat:
    if [table.count, table.notes, table.labels].count(None) != 2:
        raise ValueError("a repeat has one of count, notes and labels")
    if table.labels is not None:
        return table.labels
    labels = map(note_label, note_range(table.notes)) if table.notes else None
    numbers = map(str, range(1, (table.count or 0) + 1))
    return {label: index * table.step for index, label in enumerate(labels or numbers)}


class _Copy(NamedTuple):
    name: str
    distance: int
    labels: dict[str, str]


class BlockReader:
    def __init__(
        self,
        document: Document,
        templates: Mapping[str, Template],
        repeats: Mapping[str, Repeat],
        lists: Mapping[str, Choices],
    ) -> None:
        self.parameters: dict[str, Parameter] = {}
        self._document = document
        self._templates = templates
        self._repeats = repeats
        self._lists = lists
        self._layouts: dict[tuple[object, ...], Layout] = {}
        self._claimed_bits: dict[Slot, list[Parameter]] = {}
        self._conditional: list[tuple[Parameter, ParameterTable, _Copy, KeyPath]] = []

    def read(self, data: object, path: KeyPath) -> None:
        block = self._document.table(BlockTable, data, path)
        if block is None:
            return
        shared = {key: getattr(block, key) for key in block.model_fields_set & _SHARED_KEYS}
        for name, given, line_path in _lines(block.parameters, (*path, "parameters")):
            own = dict(shared)
            if isinstance(given, dict) and given.keys() & {"range", "choices"}:
                own = {key: own[key] for key in own.keys() - {"range", "choices"}}
            merged = own | given if isinstance(given, dict) else given
            if line := self._document.table(ParameterTable, merged, line_path):
                full_name = f"{block.name}.{name}" if block.name else name
                try:
                    self._add(full_name, block.at, line, line_path)
                except ValueError as error:
                    self._document.report(line_path, f"{full_name}: {error}")

    def resolve_conditions(self) -> None:
        """Resolve every `when`. Call this last, since one may name a later parameter."""
        for parameter, line, copy, path in self._conditional:
            with self._document.at(*path):
                parameter.when = tuple(
                    self._condition(name, given, copy.labels) for name, given in line.when.items()
                )

    def _condition(self, pattern: str, given: tuple[int | str, ...], labels: Labels) -> Condition:
        name, words = fill(pattern, labels), (fill(str(each), labels) for each in given)
        if name not in self.parameters:
            raise ValueError(f'there is no parameter "{name}".{suggestion(name, self.parameters)}')
        return Condition(name, frozenset(map(self.parameters[name].values.parse_number, words)))

    def _add(self, pattern: str, base: int, line: ParameterTable, path: KeyPath) -> None:
        first_slots = self._slots(line, base)
        if not first_slots and line.direction != "dump":
            raise ValueError('say where it is (at, cc, nrpn...), or give direction = "dump"')
        if line.text and any(not slot.layout for slot in first_slots):
            raise ValueError("text can only be sent as SysEx")
        word_bits = min((slot.bits for slot in first_slots), default=_DUMP_ONLY_BITS)
        definition = define(line, word_bits, self._lists)
        for copy in self._copies(pattern):
            if not _NAME.fullmatch(copy.name):
                raise ValueError("a name is words of letters, digits and _, joined by dots")
            if copy.name in self.parameters:
                raise ValueError(f"{copy.name} is defined twice")
            slots = tuple(_moved(slot, copy.distance) for slot in first_slots)
            parameter = Parameter(copy.name, definition, slots)
            if not definition.alias:
                self._claim_bits(parameter)
            if line.when:
                self._conditional.append((parameter, line, copy, path))
            self.parameters[copy.name] = parameter

    def _copies(self, pattern: str) -> Iterator[_Copy]:
        names = repeats_in([pattern], self._repeats)
        repeats = [self._repeats[name] for name in names]
        if len(self.parameters) + prod(map(len, repeats)) > MAX_PARAMETERS:
            raise ValueError(f"a profile holds at most {MAX_PARAMETERS:,} parameters")
        for chosen in product(*(repeat.items() for repeat in repeats)):
            labels = {name: label for name, (label, _) in zip(names, chosen, strict=True)}
            yield _Copy(fill(pattern, labels), sum(distance for _, distance in chosen), labels)

    def _slots(self, line: ParameterTable, base: int) -> list[Slot]:
        slots = []
        if line.at is not None:
            layout = self._layout(line)
            slots += [Slot("sysex", base + line.at + n, layout) for n in range(line.text or 1)]
        if line.cc is not None:
            slots.append(Slot("cc", line.cc))
        pair = (line.cc14, line.cc14 + 32) if isinstance(line.cc14, int) else line.cc14
        if pair:
            slots.append(Slot("cc14", pair[0] << 7 | pair[1]))
        if line.nrpn:
            slots.append(Slot("nrpn", line.nrpn[0] << 7 | line.nrpn[1]))
        if line.nrpn14:
            slots.append(Slot("nrpn14", line.nrpn14[0] << 7 | line.nrpn14[1]))
        if line.rpn:
            slots.append(Slot("rpn", line.rpn[0] << 7 | line.rpn[1]))
        if line.select:
            slots.append(Slot(line.select))
        return slots

    def _layout(self, line: ParameterTable) -> Layout:
        name = line.message or next(iter(self._templates), "")
        if name not in self._templates:
            raise ValueError(f'[messages] has no "{name}".{suggestion(name, self._templates)}')
        template = self._templates[name]
        if not template.value_size:
            raise ValueError(f'the message "{name}" has no {{value}}')
        shape = (
            template,
            line.size or template.value_size,
            4 if line.nibbles else 7,
            line.low_first,
        )
        return self._layouts.setdefault(shape, Layout(*shape))

    def _claim_bits(self, parameter: Parameter) -> None:
        for slot in parameter.slots:
            others = self._claimed_bits.setdefault(slot, [])
            for other in others:
                if other.definition.mask & parameter.definition.mask:
                    raise ValueError(
                        f"{other.name} is in the same place. Give them different bits, "
                        "or mark one with alias or when"
                    )
            others.append(parameter)


_SHARED_KEYS = frozenset(SharedKeys.model_fields)


def _lines(table: Mapping[str, object], path: KeyPath) -> Iterator[tuple[str, object, KeyPath]]:
    """Yield a table's parameter lines, rejoining names like `lfo.speed` that TOML splits in two."""
    for name, given in table.items():
        if (
            isinstance(given, dict)
            and all(isinstance(value, dict) for value in given.values())
            and not given.keys() <= {"choices", "special", "when"}
        ):
            for inner, line, line_path in _lines(given, (*path, name)):
                yield f"{name}.{inner}", line, line_path
        else:
            yield name, given, (*path, name)


def _moved(slot: Slot, distance: int) -> Slot:
    number = slot.number + distance
    match slot.kind:
        case "sysex":
            assert slot.layout
            size = slot.layout.template.address_size
        case "cc":
            size = 1
        case "cc14":
            number, size = number + 128 * distance, 2  # both controllers of the pair move
        case "nrpn" | "nrpn14" | "rpn" | "bank" | "program" | "bank+program":
            size = 2
        case (
            "note" | "lamp" | "velocity" | "key" | "poly_pressure"
            | "bend" | "fader" | "pressure" | "transport"
        ):  # fmt: skip
            raise ValueError(f"a profile cannot put a parameter in a {slot.kind} slot")
        case _:
            assert_never(slot.kind)
    if not 0 <= number < 128**size:
        raise ValueError(f"its address does not fit in {size} bytes")
    return Slot(slot.kind, number, slot.layout)
