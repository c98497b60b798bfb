"""Every key of a rig and a profile, given every kind of wrong value.

Mutating bytes seldom leaves TOML valid, so this covers what the fuzzer is slow to reach.
"""

import pytest

from daemon.rig import schema as rig_schema
from tests.fuzz import targets
from translators.instrument import schema as profile_schema

ODD_VALUES = [
    "0", "-1", "1", "127", "9" * 30, "1.5", "inf", "nan", "1e-300", "true", "1979-05-27",
    '""', '"x"', '"."', '"a."', '"a.cc.1"', '"1..2"', '"\\u0000"', '"²"', '"{r}"', '"mqtt:x"',
    "[]", "[[]]", "[0, 0]", "[1, 0]", "[-1, 1]", "[[0, 0], [0, 1]]", '["x", "x"]', "[{}]",
    "{}", "{ x = 1 }", '{ "" = "" }', "{ x = [] }", "{ x = {} }", '{ "a.cc.1" = "1..2" }',
]  # fmt: skip

DEVICES = 'version = 1\n[devices.a]\nport = "sim"\n'
PROFILE = """version = 1
name = "x"
[messages]
m = "F0 7D {address} {value} F7"
[repeats]
r = { count = 2, step = 1 }
"""
TABLES = [
    (targets.rig, rig_schema.DeviceTable, DEVICES + "[devices.b]", {"port": '"sim"'}),
    (targets.rig, rig_schema.RouteTable, DEVICES + "[[routes]]", {"from": '"a"', "to": '"a"'}),
    (
        targets.rig,
        rig_schema.MapTable,
        DEVICES + "[[maps]]",
        {"from": '"a.cc.1"', "to": '"a.bend"'},
    ),
    (
        targets.rig,
        rig_schema.MapTable,
        DEVICES + "[[maps]]",
        {"from": '"mqtt:a"', "to": '"mqtt:b"'},
    ),
    (targets.rig, rig_schema.MapTable, DEVICES + "[[maps]]", {"from": '"a.cc.1"', "to": '"panic"'}),
    (targets.rig, rig_schema.SceneTable, DEVICES + "[scenes.s]", {}),
    (targets.rig, rig_schema.RigFile, "", {"version": "1", "devices": '{ a = { port = "sim" } }'}),
    (targets.profile, profile_schema.ParameterTable, PROFILE + "[parameters.p]", {"at": "1"}),
    (targets.profile, profile_schema.ParameterTable, PROFILE + '[parameters."p{r}"]', {"cc": "1"}),
    (
        targets.profile,
        profile_schema.BlockTable,
        PROFILE + "[[blocks]]",
        {"parameters": "{ p = { at = 1 } }"},
    ),
    (
        targets.profile,
        profile_schema.RepeatTable,
        PROFILE + '[parameters]\n"p{s}" = { at = 1 }\n[repeats.s]',
        {},
    ),
    (targets.profile, profile_schema.Behaviour, PROFILE + "[behaviour]", {}),
    (targets.profile, profile_schema.ProfileFile, "", {"version": "1", "name": '"x"'}),
]


@pytest.mark.parametrize(
    ("target", "shape", "start", "sound"), TABLES, ids=[table[1].__name__ for table in TABLES]
)
def test_a_wrong_value_gives_a_result_or_a_clear_error(target, shape, start, sound):
    crashes = []
    for key in (field.alias or name for name, field in shape.model_fields.items()):
        for value in ODD_VALUES:
            lines = (f"{name} = {given}" for name, given in (sound | {key: value}).items())
            try:
                target("\n".join([start, *lines]).encode())
            except Exception as error:
                crashes.append(f"{key} = {value}: {error!r}")
    assert not crashes, "\n".join(crashes)
