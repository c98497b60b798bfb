"""What a browser may put in a rig. Whatever was written there by hand may stay."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from daemon.commands.command import Caller
from daemon.commands.console.rig_file import read_on_trial
from daemon.commands.parameters import check_permission
from daemon.failure import FailureError
from daemon.ports.serial import OpenTtys, SerialBackend
from daemon.rig.editing.draft import Draft
from daemon.rig.model import ParameterEnd, Rig, TopicEnd
from daemon.rig.port_names import MIDI_BAUD, read_port_name
from translators.documents.document import MAX_BYTES
from translators.documents.mistakes import MistakesError
from translators.documents.text import read_bytes
from translators.instrument.loader import built_in_names

Section = Literal["devices", "routes", "maps", "scenes"]

# Listed, so that a key which the rig gains later is closed to browsers until someone has thought.
_KEYS: dict[Section, str] = {
    "devices": "profile port input output channel device_number sysex_gap_ms wire_rate baud "
    "send_sensing sustain poll sync voices expose idle_after_s lsb_first running_status",
    "routes": "name scenes from to types channels notes velocities controllers transpose chord "
    "to_channel velocity velocity_curve velocity_range clock_divider chase",
    "maps": "name scenes from to when hold_off_ms range from_range invert curve points choices "
    "table button encoder step wrap takeover relative feedback",
    "scenes": "trigger set load",
}


def check_keys(section: Section, keys: Mapping[str, Any], folder: Path) -> None:
    """Before the rig is read, since reading it opens the files that it names."""
    for key, value in keys.items():
        if key not in _KEYS[section].split():
            raise FailureError(f'"{key[:40]}" cannot be set from a browser, only in the rig file')
        if value is None:
            continue
        if key == "profile" and value not in built_in_names():
            raise FailureError(f"a browser can choose only {', '.join(built_in_names())}")
        if key in ("port", "input", "output"):
            _check_port(str(value))
        if key in ("voices", "load"):
            for file in _files_in(value):
                _check_inside(folder, file)


def check_rules(rig: Rig, path: Path, caller: Caller, rename: Callable[[Draft], None]) -> None:
    """Refuse a rule that needs more than the caller may do, unless the saved file has it too.

    There it may go by an older name, which `rename` brings up to date.
    """
    if new := Counter(_guarded(rig, caller)):
        rename(saved := Draft(read_bytes(path, MAX_BYTES), path.name))
        try:
            new -= Counter(_guarded(read_on_trial(path, saved.encoded()), caller))
        except MistakesError as error:
            raise FailureError(f"mend the rig file first:\n{error}") from None
    for refusal, _ in new:
        raise FailureError(refusal)


def refusal(rig: Rig, end: ParameterEnd, caller: Caller) -> str | None:
    """Why the `set` command would refuse this caller."""
    try:
        check_permission(rig.every_device[end.device], end.parameter, caller)
    except FailureError as error:
        return str(error)
    return None


def _guarded(rig: Rig, caller: Caller) -> Iterator[tuple[str, object]]:
    """Each refusal, with all that decides what its rule sends, and when."""
    for map_ in rig.maps:
        shape = map_.shape
        sent_to = (map_.target, map_.source) if shape.feedback else (map_.target,)
        why = [refusal(rig, end, caller) for end in sent_to if isinstance(end, ParameterEnd)]
        topics = [end for end in (map_.source, map_.target) if isinstance(end, TopicEnd)]
        why += [f"{end} is on the network, so only the rig file can name it" for end in topics]
        for text in filter(None, why):
            ends = shape.source_span.start, shape.source_span.end
            values = tuple(map(shape.scale, (*ends, *range(128))))
            yield text, (map_.written, *topics, values, shape.button, map_.conditions)
    for scene in rig.scenes.values():
        for device, parameter, value in scene.settings:
            if why_not := refusal(rig, ParameterEnd(device, parameter), caller):
                yield why_not, (parameter.name, value)
    for route in rig.routes:
        if "sysex" in route.types and not caller.may_send_raw:
            text = "a route for SysEx passes any bytes on, so it needs allow_raw = true"
            yield from ((text, (route.source, to)) for to in route.destinations)


def _check_port(text: str) -> None:
    port = read_port_name(text, "")
    if port.scheme == "serial" and str(port) not in (
        found.name for found in SerialBackend(MIDI_BAUD, OpenTtys()).find()
    ):
        raise FailureError(f'"{text[:80]}" is not among the serial ports of this machine')


def _files_in(value: Any) -> Iterator[str]:
    """Of `voices` or `load`, however their keys are spelt."""
    for given in value.values() if isinstance(value, dict) else [value]:
        if isinstance(given, dict):
            yield from (str(text) for key, text in given.items() if key.strip().lower() == "file")
        elif given is not None:
            yield str(given)


def _check_inside(folder: Path, file: str) -> None:
    if not file.isprintable():
        raise FailureError(f"{file[:80]!a} has a character that cannot be printed")
    if not (folder / file).resolve().is_relative_to(folder.resolve()):
        raise FailureError(f'"{file[:80]}" is outside the rig\'s folder')
