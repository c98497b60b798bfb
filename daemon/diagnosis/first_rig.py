"""The text of a first rig, whose comments say what to do next."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, count, permutations

import tomlkit

from daemon.diagnosis.survey import Sighting
from daemon.ports.port import FoundPort
from daemon.rig.devices import RESERVED_NAMES
from translators.instrument.loader import built_in, built_in_names

_START = """\
# A fivepin rig. After a change, `fivepin check FILE` finds mistakes and `fivepin reload` plays it.
version = 1

# Devices. Call them what you like. `fivepin ports` lists what can go after "port =".
# A profile gives an instrument's parameters their names, which `fivepin params PROFILE` lists:
# {profiles}.
"""
_NOTHING_FOUND = """
# No instrument was found, so these two are simulated. Plug yours in, and change the ports.
[devices.keys]
port = "sim"

[devices.synth]
profile = "yamaha-dx21"
port = "sim"
"""
_ROUTE = """\
[[routes]]
from = "{player}"
to = "{played}"
"""
_MAPS = """
# Maps turn one value into another. While the rig runs, `fivepin learn DEVICE.PARAMETER` waits for
# you to turn a knob, and writes one here. A macro such as brightness follows whichever voice is
# loaded, and with the knob in the middle the sound is as it was stored.
"""
_MAP = """\
[[maps]]
from = "{player}.{knob}"
to = "{played}.macro.brightness"
"""
_END = """
# For a console on your phone, at http://THIS-MACHINE:8573/, choose a token and remove each #.
# [web]
# host = "0.0.0.0"
# token = ""
"""


def name_devices(sightings: Sequence[Sighting]) -> dict[str, Sighting]:
    devices: dict[str, Sighting] = {}
    for sighting in sightings:
        model = sighting.profile.partition("-")[2] or sighting.port.description.partition(":")[0]
        stem = "_".join(re.findall(r"[a-z0-9]+", model.lower())[:3]) or "synth"
        names = chain([stem], (f"{stem}_{number}" for number in count(2)))
        devices[next(n for n in names if n not in devices and n not in RESERVED_NAMES)] = sighting
    return devices


def first_rig(devices: dict[str, Sighting], others: Sequence[FoundPort]) -> str:
    """Return a first rig's text. `others` are ports that may not lead to an instrument."""
    parts = [_START.format(profiles=", ".join(built_in_names()))]
    parts += ["\n".join(_device(*each)) for each in devices.items()] or [_NOTHING_FOUND]
    if others:
        parts.append("\n# There are these ports too. A Pi's own UART also needs baud = 38400.\n")
        parts += (f"#   port = {_quoted(port.name)}\n" for port in others)
    pair = _who_plays_whom(devices) if devices else ("keys", "synth")
    player, played = pair or (next(iter(devices)), "another_device")
    route = _ROUTE.format(player=player, played=played)
    parts.append("\n# A route passes playing through: notes, pedals, wheels and program changes.\n")
    parts.append(route if pair else _as_comment(route))
    map_ = _MAP.format(player=player, played=played, knob=_brightness_knob(devices.get(player)))
    can_shape = pair and (not devices or _can_be_shaped(devices[played]))
    return "".join([*parts, _MAPS, map_ if can_shape else _as_comment(map_), _END])


def _as_comment(text: str) -> str:
    return re.sub("(?m)^(?=.)", "# ", text)


def _brightness_knob(player: Sighting | None) -> str:
    profile = built_in(player.profile if player else "generic")
    cutoff = (
        [each.name for each in profile.roles["cutoff"].parameters]
        if "cutoff" in profile.roles
        else []
    )
    is_a_knob = bool(cutoff) and profile.parameters[cutoff[0]].slots[0].kind == "cc"
    return next(iter(profile.knobs), cutoff[0] if is_a_knob else "cc.74")


def _can_be_shaped(played: Sighting) -> bool:
    """Return whether macros can work on a device. It needs an input, to report its voice."""
    return bool(played.port.input and built_in(played.profile).macros)


def _device(name: str, sighting: Sighting) -> Iterator[str]:
    port, profile, has_answered = sighting
    key = "port" if port.input and port.output else "input" if port.input else "output"
    why = "it said so" if has_answered else "going by the port's name"
    yield f"\n[devices.{name}]"
    yield f'profile = "{profile}"  # {"it did not say what it is" if profile == "generic" else why}'
    yield f"{key} = {_quoted(port.name)}\n"


def _who_plays_whom(devices: dict[str, Sighting]) -> tuple[str, str] | None:
    """Guess who plays whom: known instruments before unknown ones, and a newer plays an older."""

    def rank(name: str) -> tuple[bool, bool]:
        profile = built_in(devices[name].profile)
        return profile.name == "generic", not profile.behaviour.identity

    pairs = permutations(sorted(devices, key=rank), 2)
    return next(((a, b) for a, b in pairs if _may_play(devices[a], devices[b])), None)


def _may_play(player: Sighting, played: Sighting) -> bool:
    """Return whether one may play the other. Two generic ports of one box may be one keyboard."""
    may_be_one = (
        player.port.box == played.port.box and player.profile == played.profile == "generic"
    )
    return player.port.input and played.port.output and not may_be_one


def _quoted(text: str) -> str:
    return tomlkit.string(text).as_string()
