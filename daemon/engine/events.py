"""The events that the parts of the engine send to `Engine`, through an `Announce` callback."""

from collections.abc import Callable
from typing import NamedTuple

from daemon.rig.model import Route, TopicEnd
from translators.instrument.parameter import Parameter


class SceneChosen(NamedTuple):
    name: str


class SetListChosen(NamedTuple):
    name: str


class PanicPressed(NamedTuple):
    pass


class TopicMoved(NamedTuple):
    end: TopicEnd
    value: int | str


class DeviceFellSilent(NamedTuple):
    name: str
    since: float


class DeviceReturned(NamedTuple):
    """A device speaks again after a silence, so it has probably been switched off and on."""

    name: str


class OwnValueSet(NamedTuple):
    """A rule has set a parameter of fivepin's own clock, routes or scenes."""

    device: str
    parameter: Parameter
    value: int


class ValueChanged(NamedTuple):
    """A parameter has changed that a lamp, ring or fader may have to follow."""

    device: str
    name: str


class KnobPlaced(NamedTuple):
    """Feedback has moved a controller's ring or motor fader to a position."""

    device: str
    name: str
    position: int


class FunctionFailed(NamedTuple):
    """A route has been switched off, because its function raised or hung."""

    route: Route


class LinksChanged(NamedTuple):
    """Routing between two devices has been cut because of a MIDI loop, or has been restored."""


Event = (
    SceneChosen
    | SetListChosen
    | PanicPressed
    | TopicMoved
    | DeviceFellSilent
    | DeviceReturned
    | LinksChanged
    | OwnValueSet
    | ValueChanged
    | KnobPlaced
    | FunctionFailed
)
Announce = Callable[[Event], None]
