"""Finds instruments on one cable that would take each other's SysEx."""

from collections.abc import Mapping

from daemon.rig.model import DeviceSetup
from translators.dumps.formats import format_of
from translators.instrument.profile import Profile
from translators.midi.templates import Unit


def sysex_twins_of(device: DeviceSetup, devices: Mapping[str, DeviceSetup]) -> list[str]:
    """Return the names of the other devices on this one's output that would take its SysEx."""
    if not device.output:
        return []
    chained = (d for d in devices.values() if d.output == device.output and d.name != device.name)
    return [
        other.name
        for other in chained
        if _addressed(device.profile, device.unit) & _addressed(other.profile, other.unit)
    ]


def shared_sysex_advice(device: DeviceSetup, other: str) -> str:
    unit, profile = device.unit, device.profile
    renumbered = unit._replace(device_number=unit.device_number ^ 1)
    goes_by_channel = _addressed(profile, unit) == _addressed(profile, renumbered)
    key = "channel" if goes_by_channel else "device_number"
    return (
        f"{device.name} and {other} are on one output and take each other's SysEx; "
        f"give one of them another {key}, in the rig and on its panel"
    )


def _addressed(profile: Profile, unit: Unit) -> frozenset[bytes]:
    """Return SysEx that is addressed to an instrument: its request for a voice, or else edits."""
    if format_ := format_of(profile):
        request = format_.requests(format_.edit_buffer, unit)[0]
        return frozenset(request.messages[-1:])  # those before the last only prepare for it
    # A `sysex:` target is written in the rig, and says nothing of the instrument.
    own = (p for p in profile.parameters.values() if not p.name.startswith("sysex:"))
    layouts = {slot.layout for parameter in own for slot in parameter.slots if slot.layout}
    return frozenset(layout.encode(0, 0, unit) for layout in layouts)
