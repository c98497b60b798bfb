"""Checks that the UART which a rig names is free, reaches the pins and runs at MIDI's rate."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from daemon.diagnosis.boot_config import BootConfig, read_system_file
from daemon.diagnosis.finding import Finding, doubt, fault, fine
from daemon.rig.port_names import MIDI_BAUD, PortName

_OVERLAY_BAUD = 38400
_MINI_UART = 1  # before the Pi 5
_DEBUG_UART = 10  # on the Pi 5
# Older kernels number their ttys in order of appearance, so only the address tells the UART.
_BY_ADDRESS = {"201000": 0, "215040": 1, "201400": 2, "201600": 3, "201800": 4, "201a00": 5}
_SET_BAUD = f"Give the device baud = {_OVERLAY_BAUD}, which the overlay turns into MIDI's rate."
_FREE_CONSOLE = (
    "Turn the serial console off and reboot. On a Pi: `sudo raspi-config`, Interface "
    "Options, Serial Port; no login shell, hardware on."
)


def check_uart(port: PortName, root: Path = Path("/")) -> Iterator[Finding]:
    tty = Path(os.path.realpath(port.name)).name
    model = read_system_file(root / "proc/device-tree/model")
    findings: list[Finding] = []
    if model.startswith("Raspberry Pi") and re.fullmatch(r"(ttyAMA|ttyS|serial)\d+", tty):
        uart = _PiUart(port, tty, BootConfig(model, root), root)
        if wrong := uart.wrong_choice():
            yield wrong  # nothing else about this one is worth mending
            return
        findings += uart.check()
    if tty in read_system_file(root / "sys/class/tty/console/active").split():
        yield fault("uart", f"Linux uses {port.name} as its console", _FREE_CONSOLE)
    elif not findings and os.path.exists(port.name):  # noqa: PTH110 (never raises)
        yield fine("uart", f"{port.name} is there, to run at {port.baud} baud")
    yield from findings


class _PiUart:
    def __init__(self, port: PortName, tty: str, config: BootConfig, root: Path) -> None:
        self._port, self._tty, self._config, self._root = port, tty, config, root
        sections = set(config.sections)
        self._is_pi_5 = "pi5" in sections
        self._last = 4 if self._is_pi_5 else 5 if "pi4" in sections else _MINI_UART
        has_bluetooth = sections & {"pi3", "pi4", "pi0w"} and not sections & {"cm3", "cm4s"}
        self._bluetooth_has_uart_0 = bool(has_bluetooth) and not config.loads(
            "disable-bt", "miniuart-bt", "uart0"
        )
        self._number = self._find_number()

    def wrong_choice(self) -> Finding | None:
        """Return a fault if the rig names a UART that no overlay can make into a MIDI port."""
        if self._is_pi_5 and self._number == _DEBUG_UART:
            what = "the debug socket, not GPIO 14 and 15"
        elif self._is_pi_5 and self._tty.startswith("ttyS"):
            what = "Bluetooth's UART"
        elif self._number > self._last:
            what = "no UART that this Pi has on its pins"
        elif self._is_pi_5 or self._number != _MINI_UART:
            return None
        elif self._config.loads("miniuart-bt"):
            what = "the mini UART, which miniuart-bt gives to Bluetooth"
        elif self._bluetooth_has_uart_0 and not self._config.loads("midi-uart1"):
            what = "the mini UART, as Bluetooth has the real one"
        elif not self._bluetooth_has_uart_0 and not self._config.loads("uart1"):
            what = "the mini UART, which is not on GPIO 14 and 15"
        else:
            return None
        lines = self._lines_to_enable(0)
        if not self._config.loads(*self._overlay_names(0)):
            lines.append(f"dtoverlay={self._overlay_names(0)[0]}")
        use = f'Give the device port = "serial:/dev/ttyAMA0" and baud = {_OVERLAY_BAUD}.'
        remedies = [self._add(*lines), use] if lines else [use]
        return fault("uart", f"{self._port.name} is {what}", *remedies)

    def check(self) -> Iterator[Finding]:
        if lines := self._lines_to_enable(self._number):
            state = "belongs to Bluetooth" if "dtoverlay=disable-bt" in lines else "is not enabled"
            yield fault("uart", f"{self._port.name} {state}", self._add(*lines))
        yield from self._check_rate()

    def _check_rate(self) -> Iterator[Finding]:
        baud, names = self._port.baud, self._overlay_names(self._number)
        own = [each for each in self._config.overlays if each.name in names]
        if loaded := [each for each in own if not each.shut_out_by]:
            name, _, condition = min(loaded, key=lambda each: each.depends_on)
            if baud != _OVERLAY_BAUD:
                yield fault("uart", f"with {name}, {baud} baud is not MIDI's rate", _SET_BAUD)
            elif condition:
                unsure = f"{name} is loaded only if {condition} holds at boot"
                yield doubt("uart", unsure, self._add(f"dtoverlay={name}"))
            return
        lack = self._why_no_overlay(names)
        add = self._add(f"dtoverlay={names[0]}")
        if baud == MIDI_BAUD:  # which the UART can come close to by itself
            yield doubt("uart", lack, add, _SET_BAUD)
        else:
            remedies = [add] if baud == _OVERLAY_BAUD else [add, _SET_BAUD]
            yield fault("uart", f"{baud} baud is not MIDI's rate, since {lack}", *remedies)

    def _why_no_overlay(self, names: list[str]) -> str:
        for name, section, _ in self._config.overlays:
            if name in names:
                return f"{name} stands under {section}, which this Pi does not read"
            if name == f"{names[0]}-pi5" and not section:
                return f"{name} is only for a Pi 5"
        return f"{self._config.path} has no MIDI overlay for UART {self._number}"

    def _overlay_names(self, number: int) -> list[str]:
        """Return the names that load a UART's MIDI overlay. A Pi 5 takes the older name too."""
        return [f"midi-uart{number}-pi5"] * self._is_pi_5 + [f"midi-uart{number}"]

    def _lines_to_enable(self, number: int) -> list[str]:
        """Return the lines that config.txt lacks for this UART to be on the GPIO pins."""
        is_there = (
            os.path.exists(self._port.name)  # noqa: PTH110 (never raises)
            if number == self._number
            else (self._root / f"dev/ttyAMA{number}").exists()
        )
        on_the_pins = (self._root / "dev/serial0").resolve().name
        if number == 0 and self._bluetooth_has_uart_0 and on_the_pins != "ttyAMA0":
            return ["dtoverlay=disable-bt"]
        if is_there:
            return []
        if self._is_pi_5:
            return [f"dtoverlay=uart{number}-pi5" if number else "dtparam=uart0=on"]
        return [f"dtoverlay=uart{number}" if number > _MINI_UART else "enable_uart=1"]

    def _find_number(self) -> int:
        device = str((self._root / "sys/class/tty" / self._tty).resolve())
        if (address := re.search(r"(\w{6})\.serial/", device)) and address[1] in _BY_ADDRESS:
            return _BY_ADDRESS[address[1]]
        if self._tty.startswith("ttyAMA"):
            return int(self._tty.removeprefix("ttyAMA"))
        if self._tty == "serial0":  # a link that is not there yet
            return _DEBUG_UART if self._is_pi_5 else int(self._bluetooth_has_uart_0)
        return _MINI_UART

    def _add(self, *lines: str) -> str:
        return f"Add {' and '.join(lines)} to {self._config.path}, under [all], and reboot."
