"""How a rig's load time grows with its size, in each of the ways that a rig can grow."""

import gc
import json
import time
from contextlib import nullcontext

import pytest

from benchmarks.figures import Figure
from daemon.rig.loader import parse_rig
from translators.documents.mistakes import MistakesError

_GROWTH = 10
_START = 'version = 1\n[devices.keys]\nport = "sim"\n[devices.synth]\nport = "sim"\n'
_ROUTE = '[[routes]]\nfrom = "keys"\nto = "synth"\n'
_ROUTE_BACK = '[[routes]]\nfrom = "synth"\nto = "keys"\n'
_MAP = '[[maps]]\nfrom = "keys.cc.1"\nto = "synth.cc.74"\n'
_SCENE = '[scenes."song {n}"]\n'
_IN_SCENE = 'scenes = "song {n}"\n'
_DEVICE = '[devices.d{n}]\nport = "sim"\n'


def _each(text):
    return lambda size: "".join(text.replace("{n}", str(n)) for n in range(size))


def _rules_in_every_scene(size):
    scenes = f"scenes = {json.dumps([f'song {n}' for n in range(size)])}\n"
    return _each(_SCENE)(size) + "".join(rule + scenes for rule in (_ROUTE, _ROUTE_BACK, _MAP))


def _misspelt_scenes(size):
    return _each(_SCENE)(size) + _each(_ROUTE + 'scenes = "snog {n}"\n')(size // 200)


def _long_table(size):
    start = '[[maps]]\nfrom = "mqtt:song"\nto = "synth.cc.74"\n[maps.table]\n'
    return start + _each('"song {n}" = 1\n')(size)


# What grows, the smaller size, and the text for a size.
_RIGS = (
    ("scenes", 2000, _each(_SCENE + 'trigger = "mqtt:song/{n}"\nset = { "synth.program" = 5 }\n')),
    ("routes", 1000, _each(_ROUTE)),
    ("maps", 1000, _each(_MAP)),
    (
        "scenes, each with a route and a map",
        500,
        _each(_SCENE + _ROUTE + _IN_SCENE + _MAP + _IN_SCENE),
    ),
    ("scenes named by one rule", 2000, _rules_in_every_scene),
    (
        "scenes, each with a cycle",
        1000,
        lambda size: _ROUTE + _each(_SCENE + _ROUTE_BACK + _IN_SCENE)(size),
    ),
    (
        "devices, each in a cycle",
        200,
        _each(_DEVICE + (_ROUTE + _ROUTE_BACK).replace("synth", "d{n}")),
    ),
    (
        "devices, each with a warning",
        100,
        _each(_DEVICE + 'profile = "yamaha-dx21"\nchannel = 3\n'),
    ),
    ("lines in a map's table", 2000, _long_table),
    ("scenes, some of them misspelt", 2000, _misspelt_scenes),
)


def _seconds(text, is_sound):
    gc.collect()
    with nullcontext() if is_sound else pytest.raises(MistakesError):
        start = time.process_time()
        parse_rig(_START + text)
    return time.process_time() - start


def loading():
    """Compare the time per item at two sizes, ten times apart: 1 is linear, 10 is quadratic."""
    for what, size, write in _RIGS:
        is_sound = write is not _misspelt_scenes
        small, large = (
            min(_seconds(write(count), is_sound) for _ in range(2))
            for count in (size, size * _GROWTH)
        )
        detail = f"{size:,} in {small:.2f} s, {size * _GROWTH:,} in {large:.2f} s"
        yield Figure(f"Loading {what}", large / small / _GROWTH, "x", 2, None, detail)
