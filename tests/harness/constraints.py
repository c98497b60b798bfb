"""Reads constraints.txt, which lists the tested version of each package that fivepin needs."""

import re
from typing import NamedTuple

from packaging.markers import Marker

_PIN = re.compile(r"([a-z0-9-]+)==([0-9][0-9a-z.]*)(?: ; (.+))?")


class Pin(NamedTuple):
    name: str
    version: str
    marker: str | None

    def applies_on(self, system):
        return not self.marker or Marker(self.marker).evaluate(system)


def read_pins(checkout):
    """Fail on any line that is not an exact version, such as a range, a URL or an option."""
    pins = []
    for line in (checkout / "constraints.txt").read_text().splitlines():
        if text := line.partition("#")[0].strip():
            match = _PIN.fullmatch(text)
            assert match, f"constraints.txt: {text!r} is not NAME==VERSION"
            pins.append(Pin(*match.groups()))
    return pins
