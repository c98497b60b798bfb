"""Checks of the computer: who may open the devices."""

import grp
import os
import pwd
from collections.abc import Iterable, Iterator
from pathlib import Path

from daemon.diagnosis.finding import Finding, fault, fine

SEQUENCER = Path("/dev/snd/seq")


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
