"""Reads [[maps]]."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Generic, NamedTuple, TypeVar

from daemon.rig.feedback import check_feedback
from daemon.rig.model import (
    NEXT_SCENE,
    PREVIOUS_SCENE,
    SCENE,
    DeviceCondition,
    DeviceSetup,
    End,
    Map,
    PanicEnd,
    ParameterEnd,
    SceneEnd,
    SetListEnd,
    SourceEnd,
    TopicEnd,
)
from daemon.rig.names import Names, PortRole, dotted_items
from daemon.rig.routes import read_numbers
from daemon.rig.rules import RulePlace, read_scenes
from daemon.rig.schema import MapTable, RawTable, ShapeTable, TargetTable
from daemon.rig.shapes import ShapeError, read_shape
from daemon.rig.slips import likely_slip
from translators.documents.shapes import as_list
from translators.instrument.parameter import Condition
from translators.instrument.profile import Role
from translators.scaling import Span

_End_co = TypeVar("_End_co", bound=End, covariant=True)


class _Side(NamedTuple, Generic[_End_co]):
    """One end of a map, with the conditions under which its written name means that end."""

    written: str
    end: _End_co
    conditions: tuple[DeviceCondition, ...] = ()
    travel: Span | None = None


def read_map(place: RulePlace, table: MapTable, names: Names) -> list[Map]:
    scenes = read_scenes(place, table, names)
    conditions = tuple(_conditions(place, table.when, names))
    maps: list[Map] = []
    for source, (target_place, target) in product(table.source, list(_targets(place, table))):
        if _is_whole_device(source) and _is_whole_device(target.to):
            maps += _by_roles(place, source, target, names)
            continue
        sources: Sequence[_Side[SourceEnd]] = []
        with place.at("from"):
            sources = _sources(place, source, table, names)
        with target_place.at("to"):
            maps += _connect(target_place, sources, _target_sides(target, names), target)
    for map_ in maps:
        if slip := likely_slip(map_):
            place.warn(*slip)
        if map_.shape.feedback:
            with place.at("feedback"):
                check_feedback(map_, names)
    return [
        replace(
            map_,
            label=table.name or place.label,
            scenes=scenes,
            conditions=map_.conditions + conditions,
            hold_off=table.hold_off_ms / 1000,
        )
        for map_ in maps
    ]


def _targets(place: RulePlace, table: MapTable) -> Iterator[tuple[RulePlace, TargetTable]]:
    shared = {key: getattr(table, key) for key in table.model_fields_set & _SHAPE_KEYS}
    for index, given in enumerate(table.to):
        if isinstance(given, str):
            yield place, TargetTable.model_construct(to=given, **shared)
        elif own := place.document.table(TargetTable, shared | given, (*place.path, "to", index)):
            yield place.inside("to", index), own


_SHAPE_KEYS = frozenset(ShapeTable.model_fields)


def _connect(
    place: RulePlace,
    sources: Sequence[_Side[SourceEnd]],
    targets: Sequence[_Side[End]],
    how: ShapeTable,
) -> list[Map]:
    maps, errors = [], []
    for source, target in product(sources, targets):
        try:
            shape = read_shape(how, source.end, target.end, source.travel, target.travel)
        except ShapeError as error:
            errors.append(error)
            continue
        written = (source.written, target.written)
        conditions = source.conditions + target.conditions
        maps.append(Map(place.label, written, source.end, target.end, shape, None, conditions))
    # An assignable knob has many meanings, and a range need not suit them all.
    if errors and not maps:
        place.report(errors[0].key, str(errors[0]))
    return maps


def _sources(
    place: RulePlace, text: str, table: MapTable, names: Names
) -> Sequence[_Side[SourceEnd]]:
    if topic := _topic(text):
        return [_Side(f"mqtt:{topic}", TopicEnd(topic, table.field))]
    if table.field is not None:
        place.report("field", "field belongs to an mqtt: source")
    if text.strip().lower() in ("panic", f"{SCENE}.{NEXT_SCENE}", f"{SCENE}.{PREVIOUS_SCENE}"):
        raise ValueError(f'"{text}" can only be a target')
    sides = _parameter_sides(text, "input", names)
    end = sides[0].end
    if len(sides) == 1 and not end.parameter.is_sent:
        if end.parameter.definition.is_macro:
            raise ValueError(f"{end} is fivepin's own, so it can only be a target")
        if any(slot.kind == "lamp" for slot in end.parameter.slots):
            raise ValueError(
                f"{end} can only be a target; its pad is {str(end).replace('.lamp.', '.note.')}"
            )
        if not end.parameter.slots:
            raise ValueError(f"{end} lives only in dumps, so it cannot move anything")
        place.warn("from", f"the instrument is not known to send {end}")
    return sides


def _target_sides(table: TargetTable, names: Names) -> Sequence[_Side[End]]:
    text = table.to.strip().lower()
    end: End
    if topic := _topic(table.to):
        end = TopicEnd(topic, None, table.payload, table.retain)
    elif text == "panic":
        end = PanicEnd()
    elif text.startswith("scene."):
        end = SceneEnd(names.scene(text.removeprefix("scene."), relative=True))
    elif (set_list := names.set_list(text)) is not None:
        end = SetListEnd(set_list)
    else:
        sides = _parameter_sides(text, "output", names)
        if len(sides) == 1:
            names.check_settable(sides[0].end)
        return sides
    return [_Side(str(end), end)]


def _parameter_sides(text: str, needs: PortRole, names: Names) -> list[_Side[ParameterEnd]]:
    meanings = names.meanings(text, needs)
    if any(end.parameter.values.text_length for end, _ in meanings):
        raise ValueError(f"{text} is text, which a scene can set but a map cannot")
    written = str(meanings[0].end) if len(meanings) == 1 else text.strip().lower()
    sides = [
        _Side(written, end, tuple((end.device, condition) for condition in conditions))
        for end, conditions in meanings
    ]
    return sides if len(sides) == 1 else [s for side in sides for s in _by_preset(side, names)]


def _by_preset(side: _Side[ParameterEnd], names: Names) -> list[_Side[ParameterEnd]]:
    """Split an assignable knob's side into one for each range that it can have.

    The knob covers the range of the piano or effect that the current preset uses.
    """
    end = side.end
    travels = names.device(end.device).profile.knob_travels.get(end.parameter.name, ())
    return [
        side._replace(conditions=(*side.conditions, (end.device, when)), travel=Span.between(*ends))
        for ends, when in travels
    ] or [side]


def _topic(text: str) -> str | None:
    prefix, colon, topic = text.strip().partition(":")
    if not colon or prefix.lower() != "mqtt":
        return None
    topic = topic.strip()
    if not 0 < len(topic) < 1000 or set(topic) & {"+", "#"} or not topic.isprintable():
        raise ValueError(f'"{topic[:80]}" is not one MQTT topic; write it out, with no + or #')
    return topic


def _is_whole_device(text: str) -> bool:
    return not set(text) & {".", ":"} and text.strip().lower() != "panic"


def _by_roles(place: RulePlace, source: str, table: TargetTable, names: Names) -> list[Map]:
    sender = receiver = None
    with place.at("from"):
        sender = names.device(source, "input")
    with place.at("to"):
        receiver = names.device(table.to, "output")
    if not sender or not receiver:
        return []
    maps = []
    for name, role in sender.profile.roles.items():
        if other := _macro_role(receiver, name, table) or receiver.profile.roles.get(name):
            heard = [f"{sender.name}.{p.name}" for p in role.parameters if p.is_sent]
            moved = [f"{receiver.name}.{p.name}" for p in other.parameters if p.is_received]
            sources = [side for end in heard for side in _parameter_sides(end, "input", names)]
            targets = [side for end in moved for side in _parameter_sides(end, "output", names)]
            if other.range:
                sources, targets = _within(role.range, sources), _within(other.range, targets)
            invert = table.invert ^ role.reversed ^ other.reversed
            # A volume or a pan is no part of the stored sound.
            is_of_voice = all(p.definition.scope == "voice" for p in other.parameters)
            how = table.model_copy(
                update={"invert": invert, "relative": table.relative and is_of_voice}
            )
            maps += [replace(m, role=name) for m in _connect(place, sources, targets, how)]
    if not maps:
        place.report("to", f"{sender.name} and {receiver.name} share no roles; name the parameters")
    return maps


def _within(
    ends: tuple[int, int] | None, sides: list[_Side[ParameterEnd]]
) -> list[_Side[ParameterEnd]]:
    return [side._replace(travel=Span.between(*ends)) for side in sides] if ends else sides


def _macro_role(device: DeviceSetup, role: str, table: TargetTable) -> Role | None:
    macro = device.profile.role_macros.get(role) if table.relative else None
    return Role((device.profile.parameters[macro],), reversed=False) if macro else None


def _conditions(place: RulePlace, when: RawTable, names: Names) -> Iterator[DeviceCondition]:
    for text, given, path in dotted_items(when, ("when",)):
        with place.at(*path):
            device, parameter = names.parameter(text)
            values = parameter.values
            word = str(given).strip().lower()
            if not values.is_choice and word in ("on", "off", "true", "false"):
                # A key is down at any velocity, and a controller from half way.
                down = 1 if parameter.name.startswith("note.") else (values.high + 1) // 2
                on = word in ("on", "true")
                numbers = range(down, values.high + 1) if on else range(values.low, down)
                condition = Condition(parameter.name, numbers)
                yield device, condition if on else condition.or_unknown()
            else:
                listed = as_list(given)
                allowed: frozenset[int | None] = read_numbers(listed, values.parse_number)
                yield device, Condition(parameter.name, allowed)
