import json
import tomllib

import pytest
from jsonschema import Draft202012Validator

from tests.daemon.cli.terminal import fivepin
from tests.harness.live import ROOT

COMMITTED = json.loads((ROOT / "config/rig.schema.json").read_text())
VALIDATOR = Draft202012Validator(COMMITTED)
START = 'version = 1\n[devices.keys]\nport = "sim"\n'
ROUTE = '[[routes]]\nfrom = "keys"\nto = "keys"\n'


def test_the_committed_schema_is_current(live):
    current = json.loads(fivepin(live, "schema").out)
    assert current == COMMITTED, "run `fivepin schema > config/rig.schema.json`"
    Draft202012Validator.check_schema(current)


@pytest.mark.parametrize("rig", sorted(ROOT.glob("config/*.toml")), ids=lambda rig: rig.name)
def test_it_accepts_the_examples(rig):
    VALIDATOR.validate(tomllib.loads(rig.read_text()))


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("channel = 16", "channel = 17"),
        ("channel = 1", "chanel = 1"),
        (f'{ROUTE}types = "clock"', f'{ROUTE}types = ["clocks"]'),
        (f"{ROUTE}chord = [0, 7]", f"{ROUTE}chord = []"),
        (ROUTE, '[[routes]]\nfrom = "keys"'),
        (
            '[[maps]]\nfrom = "keys.cc.1"\nto = ["panic", { to = "keys.cc.2", range = [0, 9] }]',
            '[[maps]]\nfrom = "keys.cc.1"\nto = ["panic", { to = "keys.cc.2", range = [0] }]',
        ),
        ('[scenes.verse]\ntrigger = "keys.cc.1"', "[scenes.verse]\ntrigger = 1"),
        ("[web]\nport = 80", "[web]\nport = 70000"),
    ],
)
def test_it_marks_mistakes(right, wrong):
    VALIDATOR.validate(tomllib.loads(START + right))
    assert not VALIDATOR.is_valid(tomllib.loads(START + wrong))
