"""The five-instrument example on simulated ports, in a folder that lasts as long as the process."""

import tempfile
from functools import cache
from pathlib import Path

from daemon.rig.loader import parse_rig
from tests.harness.examples import example_rig
from tests.harness.live import ROOT
from tests.harness.virtual_rig import PROFILES, route

FINDINGS = ROOT / "dist" / "fuzz"


@cache
def _temporary():
    return tempfile.TemporaryDirectory()


def folder():
    return Path(_temporary().name)


def studio_text():
    text = example_rig("studio", **dict.fromkeys(PROFILES, "sim"))
    return text + route("dx21", "microkorg", "types = ['channel', 'clock', 'sysex', 'time_code']")


@cache
def studio():
    return parse_rig(studio_text(), folder() / "rig.toml")
