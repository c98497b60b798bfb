"""Checks of the computer: who may open the devices, and how a UART is set up."""

import grp
import os
import pwd
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from daemon.diagnosis.finding import Finding, doubt, fault, fine
from daemon.rig.port_names import PortName

SEQUENCER = Path("/dev/snd/seq")
_OVERLAY_BAUD = 38400
_MIDI_OVERLAY = re.compile(r"^\s*dtoverlay=(midi-uart[\w-]+)", re.MULTILINE)


def check_groups(devices: Iterable[Path]) -> Iterator[Finding]:
    for device in filter(os.path.exists, devices):
        number = device.stat().st_gid
        try:
            group, _, _, members = grp.getgrgid(number)
            user = pwd.getpwuid(os.getuid()).pw_name
        except KeyError:  # as in a container
            group, members, user = str(number), [], "$USER"
        if os.access(device, os.R_OK | os.W_OK):
            yield fine("groups", f"{user} may use {device}")
        elif number in os.getgroups():
            shut = f"{device} is shut even to its group {group}"
            yield fault("groups", shut, f"Run `sudo chmod g+rw {device}`.")
        elif user in members:
            late = f"{user} joined the group {group} after logging in"
            yield fault("groups", late, "Log out and in again.")
        else:
            join = f"Run `sudo adduser {user} {group}`, then log in again."
            yield fault("groups", f"{user} may not use {device}", join)


def check_uart(port: PortName, root: Path = Path("/")) -> Iterator[Finding]:
    path = Path(port.name)
    tty = Path(os.path.realpath(path)).name
    findings = []
    if tty in _read(root / "sys/class/tty/console/active").split():
        remedy = (
            "Turn the serial console off and reboot. On a Pi: `sudo raspi-config`, Interface "
            "Options, Serial Port; no login shell, hardware on."
        )
        findings.append(fault("uart", f"Linux uses {path} as its console", remedy))
    model = _read(root / "proc/device-tree/model")
    if model.startswith("Raspberry Pi") and tty.startswith(("ttyAMA", "ttyS", "serial")):
        findings += _check_pi(port, tty, model, root)
    if not findings and os.path.exists(path):  # noqa: PTH110 (never raises)
        findings.append(fine("uart", f"{path} is there, to run at {port.baud} baud"))
    yield from findings


def _check_pi(port: PortName, tty: str, model: str, root: Path) -> Iterator[Finding]:
    config = "boot/firmware/config.txt"
    if not (root / config).exists():
        config = "boot/config.txt"
    is_pi_5 = bool(re.match(r"Raspberry Pi (Compute Module )?5", model))
    overlays = _MIDI_OVERLAY.findall(_read(root / config))
    add = f"Add dtoverlay={'midi-uart0-pi5' if is_pi_5 else 'midi-uart0'} to /{config}, and reboot."
    set_baud = f"Give the device baud = {_OVERLAY_BAUD}, which the overlay turns into MIDI's rate."
    if not overlays and port.baud == _OVERLAY_BAUD:
        yield fault("uart", f"without an overlay, {port.baud} baud is too fast for MIDI", add)
    elif not overlays:
        yield doubt("uart", f"/{config} has no MIDI overlay", add, set_baud)
    elif is_pi_5 and not any(name.endswith("-pi5") for name in overlays):
        yield fault("uart", f"the overlay {overlays[0]} is for older Pis", add)
    elif port.baud != _OVERLAY_BAUD:
        yield fault("uart", f"with the overlay, {port.baud} baud is not MIDI's rate", set_baud)
    if tty == "ttyS0" and "midi-uart1" not in overlays:
        remedy = f"Add dtoverlay=disable-bt to /{config}, reboot, and use /dev/ttyAMA0."
        yield fault("uart", f"{port.name} is the mini UART, as Bluetooth has the real one", remedy)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
