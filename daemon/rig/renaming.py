"""Tells a device that has only been given another name from one that has been replaced."""

from collections.abc import Hashable, Iterator

from daemon.rig.model import DeviceSetup, Rig


def renamed_devices(before: Rig, after: Rig) -> Iterator[tuple[str, str]]:
    """Yield the old and new name of each device of which the name changed but not the hardware."""
    gone = {_hardware(d): name for name, d in before.devices.items() if name not in after.devices}
    for name, device in after.devices.items():
        if name not in before.every_device and _hardware(device) in gone:
            yield gone.pop(_hardware(device)), name


def _hardware(device: DeviceSetup) -> Hashable:
    return device.input, device.output, device.channel, device.unit, device.profile.text
