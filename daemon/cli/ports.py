"""`fivepin ports`: lists this machine's MIDI ports."""

import asyncio
from contextlib import closing
from dataclasses import asdict

from daemon.cli.output import AsJson, print_json, print_table, remark
from daemon.ports.backends import Backends
from daemon.ports.port import FoundPort


def list_ports(as_json: AsJson = False) -> None:
    """List this machine's MIDI ports, as a rig names them."""
    ports, problems = find_ports()
    for problem in problems:
        remark(problem)
    if as_json:
        print_json([asdict(port) for port in ports])
    elif ports:
        rows = ((f'"{p.name}"', "yes" * p.input, "yes" * p.output, p.description) for p in ports)
        print_table(("port =", "input", "output", ""), rows)
    else:
        print('No MIDI ports found. A rig can use port = "sim" meanwhile.')


def find_ports() -> tuple[list[FoundPort], list[str]]:
    async def find() -> tuple[list[FoundPort], list[str]]:
        with closing(Backends()) as backends:
            return backends.find()

    return asyncio.run(find())
