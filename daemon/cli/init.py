"""`fivepin init`: writes a first rig for what is plugged in."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.output import print_table, remark
from daemon.cli.ports import find_ports
from daemon.cli.saving import Force, check_free, save_whole
from daemon.diagnosis.first_rig import first_rig, name_devices
from daemon.diagnosis.survey import is_midi_hardware, survey
from daemon.rig.editing import check_writable
from daemon.rig.loader import parse_rig


def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE]")] = Path("rig.toml"),
    force: Force = False,
) -> None:
    """Look at what is plugged in, and write a first rig."""
    check_writable(path)
    check_free(path, force)
    ports, problems = find_ports()
    for problem in problems:
        remark(problem)
    devices = name_devices(asyncio.run(survey(list(filter(is_midi_hardware, ports)))))
    text = first_rig(devices, [port for port in ports if not is_midi_hardware(port)])
    rig = parse_rig(text, path)
    save_whole(path, text.encode(), force)

    if devices:
        rows = ((name, each.profile, each.port.name) for name, each in devices.items())
        print_table(("device", "profile", "port"), rows)
        print()
    else:
        print("No instrument was found, so the rig has two simulated ones.")
    for route in rig.routes:
        print(f"{route.source} plays {route.destinations[0]}.")
    print(f"{path} is written. `fivepin run {path}` plays it; the service needs `fivepin reload`.")
