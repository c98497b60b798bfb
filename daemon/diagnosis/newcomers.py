"""A program that lists the devices which a running rig could gain. The console starts it.

It reads JSON with the rig's `names` and the ports that are `busy`, and prints JSON.
"""

import asyncio
import json
import sys
from collections.abc import Sequence
from contextlib import closing

from daemon.commands.console.port_search import Newcomer, PortSurvey
from daemon.diagnosis.first_rig import name_devices
from daemon.diagnosis.survey import Sighting, is_midi_hardware, survey
from daemon.ports.backends import Backends
from daemon.ports.port import IN_SOCKET, FoundPort


async def newcomers(names: list[str], busy: Sequence[Sequence[str]]) -> PortSurvey:
    """List the devices on this machine's ports. Nothing is sent to a port that is `busy`.

    `busy` has each of the rig's ports twice: as the rig writes it, and as it was found.
    """
    with closing(Backends()) as backends:
        ports, problems = backends.find()
    taken = [port for port in ports if any(_is(port, *each) for each in busy)]
    asked = [port for port in ports if is_midi_hardware(port) and port not in taken]
    others = sorted((port for port in ports if port not in asked), key=taken.__contains__)
    sightings = [*await survey(asked), *(Sighting(port, "generic", False) for port in others)]
    devices: list[Newcomer] = []
    for name, (port, profile, has_answered) in name_devices(sightings).items():
        while name in names:
            name += "_2"
        names = [*names, name]
        devices.append(
            {
                "name": name,
                "profile": profile,
                "has_answered": has_answered,
                "port": port.name,
                "input": port.input,
                "output": port.output,
                "is_in_use": port in taken,
            }
        )
    return {"devices": devices, "problems": problems}


def _is(port: FoundPort, written: str, found: str) -> bool:
    if written.casefold() == port.name.casefold():
        return True
    # Twins are found under one name, and only their sockets tell them apart.
    is_a_twin = written.startswith("usb:") and port.name.startswith("usb:")
    return not is_a_twin and port.description.partition(IN_SOCKET)[0] == found


if __name__ == "__main__":
    print(json.dumps(asyncio.run(newcomers(**json.load(sys.stdin)))))
