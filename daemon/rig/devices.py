"""Reads [devices]."""

import re
from pathlib import Path

from daemon.rig.model import DeviceSetup
from daemon.rig.names import dotted_items
from daemon.rig.port_names import PortName, read_port_name
from daemon.rig.schema import DeviceTable
from daemon.rig.voice_library import read_voice_library
from translators.documents.document import Document
from translators.documents.mistakes import MistakesError
from translators.instrument.loader import find_profile
from translators.instrument.profile import Profile
from translators.instrument.values import Values
from translators.midi.templates import Unit

# Each of these means something else in a map's `from` or `to`, or in an MQTT topic.
RESERVED_NAMES = ("scene", "panic", "bridge", "mqtt")
_CC_NUMBERS = Values(0, 119, {-1: "off"})


def read_device(
    document: Document, name: str, table: DeviceTable, folder: Path
) -> DeviceSetup | None:
    path = ("devices", name)
    if not re.fullmatch(r"[\w-]+", name):
        document.report(path, f'"{name}" cannot name a device; use letters, digits, _ and -')
    elif name in RESERVED_NAMES:
        document.report(path, f'"{name}" has another meaning in a rig; rename the device')
    input_, output = (_port(document, name, table, key) for key in ("input", "output"))
    if not {"port", "input", "output"} & document.data["devices"][name].keys():
        document.report(
            path, f'{name} has no port; add port = "...", or port = "sim" to try it out'
        )
    profile = _profile(document, name, table, folder)
    if profile is None or not (input_ or output):
        return None
    behaviour = profile.behaviour
    if table.poll and not profile.parameter_requests:
        document.report((*path, "poll"), f"{profile.name} cannot be asked for single parameters")
    if table.sync and not behaviour.dump_format:
        document.report((*path, "sync"), f"{profile.name} has no dumps to sync by")
    if (table.poll or table.sync) and not (input_ and output):
        document.report(path, f"poll and sync need both an input and an output on {name}")
    if table.running_status and not (output and output.scheme in ("serial", "sim")):
        mistake = "running_status needs a serial: output; on other ports the driver decides"
        document.report((*path, "running_status"), mistake)
    voices = {}
    if table.voices is not None:
        with document.at(*path, "voices"):
            voices = read_voice_library(document, name, profile, folder / table.voices)
    channel = None if table.channel is None else table.channel - 1
    gap_ms = behaviour.sysex_gap_ms if table.sysex_gap_ms is None else table.sysex_gap_ms
    usual_rate = output.wire_rate if output else 0
    return DeviceSetup(
        name=name,
        profile=profile,
        input=input_,
        output=output,
        channel=channel,
        unit=Unit(table.device_number - 1, channel or 0),
        sysex_gap=gap_ms / 1000,
        wire_rate=usual_rate if table.wire_rate is None else table.wire_rate,
        send_sensing=table.send_sensing,
        sustain_is_switch=(table.sustain or behaviour.sustain) == "switch",
        sustains_notes=(table.sustain or behaviour.sustain) == "notes",
        lsb_first=table.lsb_first,
        running_status=table.running_status,
        poll=table.poll,
        sync=table.sync,
        idle_after=table.idle_after_s,
        voices=voices,
    )


def _port(document: Document, device: str, table: DeviceTable, direction: str) -> PortName | None:
    key = direction if getattr(table, direction) is not None else "port"
    if (text := getattr(table, key)) is not None:
        with document.at("devices", device, key):
            return read_port_name(text, device, table.baud)
    return None


def _profile(document: Document, device: str, table: DeviceTable, folder: Path) -> Profile | None:
    with document.at("devices", device, "profile"):
        try:
            profile = find_profile(table.profile, folder)
        except MistakesError as error:
            if not error.mistakes[0].line:  # the file could not be read at all
                raise ValueError(f"the profile {error}") from None
            document.mistakes += error.mistakes
            return None
        return _with_controllers(document, device, table, profile)
    return None


def _with_controllers(
    document: Document, device: str, table: DeviceTable, profile: Profile
) -> Profile:
    numbers: dict[str, int | None] = {}
    for name, given, path in dotted_items(table.controllers, ("devices", device, "controllers")):
        with document.at(*path):
            number = _CC_NUMBERS.parse_number(given)
            if number in numbers.values():
                raise ValueError(f"CC {number} is given to two parameters")
            change = {profile.find(name, device).name: None if number < 0 else number}
            profile.with_controllers(change)  # tried alone, so that a mistake has its own line
            numbers |= change
    return profile.with_controllers(numbers) if numbers else profile
