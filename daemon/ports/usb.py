"""What tells two sound cards of the same make apart, as Linux lists it in sysfs."""

from pathlib import Path
from typing import NamedTuple


class UsbDevice(NamedTuple):
    path: str
    """The bus and socket, such as `1-1.2`, which change only if the cable is moved."""
    serial: str
    """The serial number, which is empty for the many instruments that have none."""


def usb_device(card: int, sysfs: Path = Path("/sys")) -> UsbDevice | None:
    folders = (sysfs / f"class/sound/card{card}").resolve().parents
    device = next((folder for folder in folders if (folder / "idVendor").exists()), None)
    if not device:
        return None
    try:
        serial = (device / "serial").read_text("utf-8", "replace").strip()
    except OSError:
        serial = ""
    return UsbDevice(device.name, serial)
