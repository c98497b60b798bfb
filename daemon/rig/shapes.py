"""Works out how a map turns its source's values into its target's."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, assert_never

from daemon.rig.model import (
    End,
    Map,
    PanicEnd,
    ParameterEnd,
    SceneEnd,
    SetListEnd,
    Shape,
    SourceEnd,
    TopicEnd,
)
from daemon.rig.schema import Button, ShapeTable
from translators.instrument.ends import PRESS
from translators.instrument.parameter import Parameter
from translators.instrument.values import SWITCH, Values
from translators.midi.messages import PEDALS
from translators.midi.slots import SELECTS_SOUND
from translators.scaling import (
    CURVES,
    OFFSETS,
    Scale,
    Span,
    about_the_middle,
    in_zones,
    spread,
    through_points,
)

_ANY_WHOLE_NUMBER = Values(-(10**9), 10**9)
_ONE_OF = ("points", "choices", "table", "button", "encoder")


class ShapeError(ValueError):
    def __init__(self, key: str, text: str) -> None:
        super().__init__(text)
        self.key = key


def read_shape(
    table: ShapeTable,
    source: SourceEnd,
    target: End,
    source_travel: Span | None = None,
    target_travel: Span | None = None,
) -> Shape:
    """Return the shape of a map from `source` to `target`, or raise ShapeError.

    A travel is the part of an end's range that is in use. Nothing beyond the target's is sent.
    """
    _check_combination(table)
    source_values, target_values = _values(table, source, target)
    read_source = _reader(source, source_values)
    read_target = _reader(target, target_values)

    source_span = source_travel or Span.of(source_values or SWITCH)
    if table.from_range:
        source_span = Span.between(*(read_source("from_range", end) for end in table.from_range))
        if source_span.start == source_span.end:
            raise ShapeError("from_range", "from_range needs two different ends")
    target_span = Span.of(target_values)
    if table.range:
        span = Span.between(*(read_target("range", end) for end in table.range))
        whole = {span.start, span.end} == {target_span.start, target_span.end}
        target_span = span._replace(signed=target_span.signed) if whole else span
    if target_travel:
        target_span = Span.between(*map(target_travel.clamp, (target_span.start, target_span.end)))
    if table.invert:
        target_span = target_span.inverted()

    if table.relative:
        return _relative(table, target, source_values, source_span, target_span)

    scale: Scale
    choices: list[int] = []
    if table.points:
        points = [(read_source("points", x), read_target("points", y)) for x, y in table.points]
        scale = through_points(points)
    elif table.choices:
        choices = [int(read_target("choices", choice)) for choice in table.choices]
        scale = in_zones(source_span, choices[::-1] if table.invert else choices)
    elif table.table:
        pairs = table.table.items()
        scale = {read_source("table", x): int(read_target("table", y)) for x, y in pairs}.get
    else:
        scale = _spread(source_span, target_span, table.curve)
    # Pass a topic's number unscaled if nothing reshapes it, so that one such as "omni" survives.
    if source_values is target_values and source_span == target_span and not _reshapes(table):
        scale = int
    if target_travel:
        scale = _held_within(target_travel, scale)
    return Shape(
        scale,
        source_span,
        target_span,
        source_values,
        target_values,
        button="momentary"
        if _is_fired_by_presses(table, target) and not table.table
        else table.button,
        encoder=table.encoder,
        step=table.step,
        takeover=table.takeover,
        is_table=bool(table.table),
        wrap=table.wrap,
        stops=tuple(choices[::-1] if table.invert else choices) if table.button == "step" else (),
        feedback=table.feedback,
    )


def _is_fired_by_presses(table: ShapeTable, target: End) -> bool:
    """Whether the target fires once for each press, however soft, as a scene or a tap does."""
    if isinstance(target, ParameterEnd) and any((table.points, table.choices, table.encoder)):
        return False
    return _is_an_action(target)


def _relative(
    table: ShapeTable, target: End, source_values: Values | None, source: Span, reach: Span
) -> Shape:
    if not isinstance(target, ParameterEnd) or not _has_a_stored_value(target.parameter):
        raise ShapeError("relative", f"{target} has no stored value to be relative to")
    is_macro = target.parameter.definition.is_macro
    if is_macro and reach.clamp(0) != 0:
        raise ShapeError("range", "a relative map rests at a macro's 0, so its range must hold 0")
    span = reach._replace(signed=True) if is_macro else OFFSETS
    scale = spread(source, span, about_the_middle(CURVES[table.curve]))
    return Shape(
        lru_cache(maxsize=512)(scale),
        source,
        span,
        source_values,
        target.parameter.values,
        takeover=table.takeover,
        relative_to=None if is_macro else reach,
        feedback=table.feedback,
    )


def _has_a_stored_value(parameter: Parameter) -> bool:
    """Whether an instrument stores this parameter. It stores no key, pedal, wheel or program."""
    if not parameter.slots and parameter.definition.scope != "voice":
        return False
    passing = ("bend", "pressure", *SELECTS_SOUND)
    return not parameter.is_pressed and not any(
        slot.kind in passing or (slot.kind == "cc" and slot.number in PEDALS)
        for slot in parameter.slots
    )


@lru_cache(maxsize=256)
def _spread(source: Span, target: Span, curve: str) -> Scale:
    return lru_cache(maxsize=512)(spread(source, target, CURVES[curve]))


def _held_within(span: Span, scale: Scale) -> Scale:
    return lambda given: None if (value := scale(given)) is None else int(span.clamp(value))


def _reshapes(table: ShapeTable) -> bool:
    return table.curve != "linear" or any(getattr(table, key) for key in _ONE_OF)


def _check_combination(table: ShapeTable) -> None:
    ways = [key for key in (*_ONE_OF, "relative") if getattr(table, key)]
    if table.button == "step" and table.choices:
        ways.remove("choices")
    if not table.step or (table.step < 0 and table.button != "step"):
        raise ShapeError("step", 'step is 1 or more; beside button = "step" it may be negative')
    if table.wrap and not (table.encoder or table.button == "step"):
        raise ShapeError("wrap", 'wrap needs an encoder, or button = "step"')
    if len(ways) > 1:
        raise ShapeError(ways[1], f"a map has {ways[0]} or {ways[1]}, not both")
    unused = {
        "points": ("range", "from_range", "invert", "curve"),
        "table": ("range", "from_range", "invert", "curve"),
        "choices": ("range", "curve"),
        "button": ("curve", "takeover"),
        "encoder": ("from_range", "curve", "takeover"),
    }
    if not ways:
        return
    for key in unused.get(ways[0], ()):
        if getattr(table, key) != ShapeTable.model_fields[key].default:
            raise ShapeError(key, f"{key} has no effect beside {ways[0]}; remove one of them")


def _values(table: ShapeTable, source: SourceEnd, target: End) -> tuple[Values | None, Values]:
    """Return the values of both ends. A topic takes its own from the map or from the other end."""
    match source:
        case ParameterEnd(parameter=parameter):
            return parameter.values, _target_values(table, target, parameter.values)
        case TopicEnd():
            listed = Values.choice_of(list(table.table)) if table.table else None
            target_values = _target_values(table, target, listed)
            if listed or table.from_range or table.points:
                return listed, target_values
            return (SWITCH if table.button else target_values), target_values
        case _:
            assert_never(source)


def _target_values(table: ShapeTable, target: End, source_values: Values | None) -> Values:
    match target:
        case ParameterEnd(parameter=parameter):
            return parameter.values
        case TopicEnd():
            return _published_values(table, source_values)
        case SceneEnd() | SetListEnd() | PanicEnd():
            return SWITCH
        case _:
            assert_never(target)


def _published_values(table: ShapeTable, source_values: Values | None) -> Values:
    if words := table.choices or list((table.table or {}).values()):
        return Values.choice_of(list(dict.fromkeys(map(_word, words))))
    if table.range or table.points:
        return _ANY_WHOLE_NUMBER
    match table.button:
        case "toggle" | "momentary":
            return SWITCH
        case "step" | None:
            return source_values or _ANY_WHOLE_NUMBER
        case _:
            assert_never(table.button)


def _word(given: object) -> str:
    return str(given).lower() if isinstance(given, bool) else str(given)


def _reader(end: End, values: Values | None) -> Callable[[str, Any], float]:
    def read(key: str, given: Any) -> float:
        try:
            return values.parse_number(given) if values else read_number(given)
        except ValueError as error:
            raise ShapeError(key, f"{end}: {error}") from None

    return read


def read_payload(map_: Map, given: object) -> float | None:
    """Return an MQTT payload as a map's source value, or None if the map's table lacks it."""
    shape, values = map_.shape, map_.shape.source_values
    if values is None:
        return read_number(given)
    if shape.is_table:
        try:
            return values.parse_number(given)
        except ValueError:
            return None
    # An empty payload or "press" has no release, so it may press only what cannot stay held.
    is_one_shot = _is_an_action(map_.target) or _ignores_release(shape.button)
    if is_one_shot and str(given).strip().lower() in ("", "press"):
        return shape.source_span.end
    return values.parse_number(given)


def _is_an_action(target: End) -> bool:
    """Whether the target only fires, and so has nothing that could stay held."""
    match target:
        case ParameterEnd(parameter=parameter):
            return parameter.definition is PRESS
        case TopicEnd():
            return False
        case SceneEnd() | SetListEnd() | PanicEnd():
            return True
        case _:
            assert_never(target)


def _ignores_release(button: Button | None) -> bool:
    match button:
        case "toggle" | "step":
            return True
        case "momentary" | None:
            return False
        case _:
            assert_never(button)


def read_number(given: Any) -> float:
    try:
        number = float(given)
    except (TypeError, ValueError, OverflowError):
        number = float("nan")
    if not abs(number) < 1e15:
        raise ValueError(f'"{str(given)[:40]}" is not a number')
    return number
