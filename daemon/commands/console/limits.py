"""What a browser may write in a rig. Whatever was written there by hand may stay.

Every list here says what is allowed, so whatever the rig gains later is refused until it is listed.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Literal, Never

from daemon.commands.command import Caller
from daemon.commands.console.rig_file import read_on_trial
from daemon.commands.parameters import check_permission
from daemon.failure import FailureError
from daemon.ports.serial import OpenTtys, SerialBackend
from daemon.rig.editing.draft import Draft
from daemon.rig.model import (
    CLOCK,
    ROUTE,
    SCENE,
    End,
    Map,
    PanicEnd,
    ParameterEnd,
    Rig,
    SceneEnd,
    SetListEnd,
    TopicEnd,
)
from daemon.rig.port_names import MIDI_BAUD, read_port_name
from translators.documents.document import MAX_BYTES
from translators.documents.mistakes import MistakesError
from translators.documents.text import read_bytes
from translators.instrument.loader import built_in_names

Section = Literal["devices", "routes", "maps", "scenes", "set_lists", "every_scene", "clock"]

_SHAPE_KEYS = (
    "range from_range invert curve points choices table button encoder step wrap takeover "
    "relative feedback"
)
_KEYS: dict[Section, str] = {
    "devices": "profile port input output channel device_number sysex_gap_ms wire_rate baud "
    "send_sensing sustain poll sync voices expose idle_after_s lsb_first running_status",
    "routes": "name scenes from to types channels notes velocities controllers transpose chord "
    "to_channel velocity velocity_curve velocity_range clock_divider chase",
    "maps": f"name scenes from to when hold_off_ms {_SHAPE_KEYS}",
    "scenes": "trigger set load about",
    "set_lists": "songs",
    "every_scene": "set",
    "clock": "bpm to",
}
_TARGET_KEYS = f"to payload retain {_SHAPE_KEYS}"
"""The keys of a table in a map's `to`. A hand-written `mqtt:` target may be sent back unchanged."""
_LOAD_KEYS = "file slot voice"
_ROUTE_TYPES = "notes controllers program bend pressure clock transport time_code"
_OWN_DEVICES = (CLOCK, ROUTE, SCENE)
_SLOT_KINDS = (
    "cc cc14 nrpn nrpn14 rpn bend pressure note program bank bank+program sysex "
    "lamp fader transport velocity key poly_pressure"
)


def allowed_keys(section: Section) -> list[str]:
    return _KEYS[section].split()


def allowed_route_types(caller: Caller) -> list[str]:
    return [*_ROUTE_TYPES.split(), *(["sysex"] if caller.may_send_raw else [])]


def check_keys(section: Section, keys: Mapping[str, object], folder: Path) -> None:
    """Refuse a table's keys before the rig is read, since reading opens the files that it names."""
    for key, value in keys.items():
        _check_listed([key], _KEYS[section])
        if value is None:
            continue
        if key == "profile" and value not in built_in_names():
            raise FailureError(f"a browser can choose only {', '.join(built_in_names())}")
        if key in ("port", "input", "output"):
            _check_port(str(value))
        if key in ("voices", "load"):
            _check_voice_files(folder, value)
        if (section, key) == ("maps", "to"):
            _check_targets(value)


def check_rules(rig: Rig, path: Path, caller: Caller, rename: Callable[[Draft], None]) -> None:
    """Refuse a rule that this caller may not write, unless the saved file already has it.

    The saved rule may go by an older name, which `rename` brings up to date.
    """
    if new := Counter(_refused_rules(rig, caller)):
        rename(saved := Draft(read_bytes(path, MAX_BYTES), path.name))
        try:
            new -= Counter(_refused_rules(read_on_trial(path, saved.encoded()), caller))
        except MistakesError as error:
            raise FailureError(f"mend the rig file first:\n{error}") from None
    for refusal, _ in new:
        raise FailureError(refusal)


def refusal(rig: Rig, end: ParameterEnd, caller: Caller) -> str | None:
    """Return why this caller may not write a rule that sets a parameter, or None if it may."""
    try:
        check_permission(rig.every_device[end.device], end.parameter, caller)
    except FailureError as error:
        return str(error)
    return _refusal_to_name(rig, end)


def _refusal_to_name(rig: Rig, end: End) -> str | None:
    """Return why no browser may name this end, even as a source, or None if any may."""
    match end:
        case ParameterEnd(device, parameter):
            is_listed = device in rig.devices or device in _OWN_DEVICES
            if is_listed and all(slot.kind in _SLOT_KINDS.split() for slot in parameter.slots):
                return None
            return _by_hand_only(end)
        case SceneEnd() | SetListEnd() | PanicEnd():
            return None
        case TopicEnd():
            return f"{end} is on the network, so only the rig file can name it"
        case _:
            return _unlisted(end)


def _refused_rules(rig: Rig, caller: Caller) -> Iterator[tuple[str, object]]:
    """Yield each refusal, paired with all that decides what its rule sends, and when."""
    for map_ in rig.maps:
        yield from _map_refusals(rig, map_, caller)
    in_scenes = (each for scene in rig.scenes.values() for each in scene.own_settings)
    for section, settings in (("scenes", in_scenes), ("every_scene", rig.every_scene)):
        for device, parameter, value in settings:
            if why_not := refusal(rig, ParameterEnd(device, parameter), caller):
                yield why_not, (section, parameter.name, value)
    for route in rig.routes:
        for type_ in sorted(route.types):
            if why_not := _refusal_to_route(type_, caller):
                yield from ((why_not, (route.source, to)) for to in route.destinations)


def _map_refusals(rig: Rig, map_: Map, caller: Caller) -> Iterator[tuple[str, object]]:
    shape, ends = map_.shape, (map_.source, map_.target)
    sent_to = (map_.target, map_.source) if shape.feedback else (map_.target,)
    why = [refusal(rig, end, caller) for end in sent_to if isinstance(end, ParameterEnd)]
    why += [_refusal_to_name(rig, end) for end in ends]
    for text in filter(None, why):
        # `written` identifies a parameter, but leaves out such things as a topic's payload.
        others = [end for end in ends if not isinstance(end, ParameterEnd)]
        limits = shape.source_span.start, shape.source_span.end
        values = tuple(map(shape.scale, (*limits, *range(128))))
        yield text, (map_.written, *others, values, shape.button, map_.conditions)


def _refusal_to_route(type_: str, caller: Caller) -> str | None:
    if type_ in allowed_route_types(caller):
        return None
    if type_ == "sysex":
        return "a route for SysEx passes any bytes on, so it needs allow_raw = true"
    return _by_hand_only(type_)


def _check_port(text: str) -> None:
    port = read_port_name(text, "")
    match port.scheme:
        case "name" | "usb" | "virtual" | "jack" | "rtmidi" | "sim":
            pass
        case "serial":
            if str(port) not in (each.name for each in SerialBackend(MIDI_BAUD, OpenTtys()).find()):
                raise FailureError(f'"{text[:80]}" is not among the serial ports of this machine')
        case _:
            raise FailureError(_unlisted(port.scheme))


def _check_targets(to: object) -> None:
    for target in to if isinstance(to, list) else [to]:
        if isinstance(target, dict):
            _check_listed(map(_as_read, target), _TARGET_KEYS)


def _check_voice_files(folder: Path, value: object) -> None:
    """Check a device's `voices` or a scene's `load`, whose files must be in the rig's folder."""
    for given in value.values() if isinstance(value, dict) else [value]:
        if isinstance(given, dict):
            _check_listed(map(_as_read, given), _LOAD_KEYS)
            for file in (text for key, text in given.items() if _as_read(key) == "file"):
                _check_inside(folder, str(file))
        elif given is not None:
            _check_inside(folder, str(given))


def _check_inside(folder: Path, file: str) -> None:
    if not file.isprintable():
        raise FailureError(f"{file[:80]!a} has a character that cannot be printed")
    if not (folder / file).resolve().is_relative_to(folder.resolve()):
        raise FailureError(f'"{file[:80]}" is outside the rig\'s folder')


def _check_listed(keys: Iterable[str], allowed: str) -> None:
    for key in keys:
        if key not in allowed.split():
            raise FailureError(_by_hand_only(key[:40]))


def _as_read(key: str) -> str:
    """Return a key as the rig loader reads it."""
    return key.strip().lower()


def _by_hand_only(what: object) -> str:
    return f'"{what}" cannot be set from a browser, only in the rig file'


def _unlisted(kind: Never) -> str:
    """Stand in for `assert_never`: mypy names a new kind here, and a browser gets a refusal."""
    return _by_hand_only(kind)
