"""Predicts where a device's rules send messages, and as what, to tell if a loop could last."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set

from daemon.engine.instruments.instrument import Instrument
from daemon.engine.rules.device_rules import DeviceRules
from daemon.rig.model import ParameterEnd, Route
from translators.midi import messages as midi

MessageKind = tuple[int, int]
"""A status byte, and the note or controller number if the message has one, or else 0."""
_ANYTHING: MessageKind = (0, 0)
"""The kind of whatever a route's function returns, which cannot be predicted."""


def kind_of(message: bytes) -> MessageKind:
    status = message[0] | 0x10 if message[0] < midi.NOTE_ON else message[0]
    return status, message[1] if status < midi.PROGRAM else 0


def comes_round(sent: Set[MessageKind], returned: Set[MessageKind]) -> bool:
    """Whether any kind of message that was sent is among those that return, and so could circle.

    Channels are ignored, since an instrument may echo on its own channel. A note that always
    returns transposed is no loop, since it runs off the keyboard by itself.
    """
    again = {_on_any_channel(kind) for kind in returned}
    return _ANYTHING in returned or any(_on_any_channel(kind) in again for kind in sent)


def onward(
    rules: DeviceRules, kinds: Set[MessageKind], instruments: Mapping[str, Instrument]
) -> dict[str, set[MessageKind]]:
    """Return the kinds of message that `kinds` become at each destination, even over a cut link."""
    reached: defaultdict[str, set[MessageKind]] = defaultdict(set)
    for route in (*rules.router.routing.routes, *(s.route for s in rules.scripts if s.is_on)):
        for name in route.destinations:
            for kind in kinds:
                reached[name].update(_through(route, kind, instruments[name].setup.channel))
    for source, target in ((b.map.source, b.map.target) for b in rules.mapper.bindings()):
        if (
            isinstance(source, ParameterEnd)
            and isinstance(target, ParameterEnd)
            and source.parameter.slots[:1] == target.parameter.slots[:1]
            and source.parameter.slots
            and source.parameter.is_received
        ):
            unit = instruments[target.device].setup.unit
            own = {kind_of(source.parameter.slots[0].encode(1, unit))}
            if comes_round(own, kinds):
                reached[target.device] |= own
    return {name: found for name, found in reached.items() if found}


def _through(route: Route, kind: MessageKind, own_channel: int | None) -> Iterator[MessageKind]:
    status, number = kind
    if kind != _ANYTHING and not route.carries(status, number):
        return
    if kind == _ANYTHING or route.function:
        yield _ANYTHING
    elif status >= midi.SYSEX:
        yield kind
    else:
        channel = route.output_channel(status & 0xF, own_channel)
        numbers = route.output_notes(number) if status < midi.CONTROL else [number]
        for each in numbers:
            yield status & 0xF0 | channel, each


def _on_any_channel(kind: MessageKind) -> MessageKind:
    return kind if kind[0] >= midi.SYSEX else (kind[0] & 0xF0, kind[1])
