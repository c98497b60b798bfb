import tomllib

import pytest

from daemon.commands.console.whole_rig.private_tables import public_part, with_private_part_of

KEYS = '[devices.keys]  # the piano\nport = "sim"\n'
SPELLINGS = {
    "headers": f'version = 1\n[web]\ntoken = "SECRET-1"\n{KEYS}[mqtt]\npassword = "SECRET-2"',
    "any case": f'version = 1\n[ WEB ]\nToken = "SECRET-1"\n["Mqtt "]\nurl = "SECRET"\n{KEYS}',
    "escaped": f'version = 1\n{KEYS}["\\u0077eb"]\ntoken = "SECRET-1"\n',
    "dotted": f"Web.token = 'SECRET-1' # SECRET\nversion = 1\n'mqtt' . url = 'SECRET'\n\n{KEYS}",
    "inline": f'version = 1\nmqtt = {{ follow = [ # SECRET\n"SECRET"] }}\n# SECRET\n\n{KEYS}',
    "long text": f'version = 1\n[web]\ntoken = """\n[devices.SECRET]\nSECRET"""\n{KEYS}',
    "comments": (
        "version = 1\n\n# It was SECRET\n[web] # SECRET\n# SECRET\n\n  # SECRET\n"
        f"port = 0 # SECRET\n\n# SECRET\n\n# SECRET\n{KEYS}[mqtt]\n\n# SECRET"
    ),
    "commented out": f'version = 1\n{KEYS}\n# [mqtt]\n# username = "SECRET"\n\n#password="SECRET"',
    "repeated": f'# Open it with SECRET-1\nversion = 1 # SECRET-1\n{KEYS}[web]\ntoken = "SECRET-1"',
}
every_spelling = pytest.mark.parametrize("rig", SPELLINGS.values(), ids=SPELLINGS)


@every_spelling
def test_nothing_of_web_and_mqtt_is_public(rig):
    public = public_part(rig)
    assert "SECRET" not in public
    assert KEYS in public
    assert tomllib.loads(public) == {"version": 1, "devices": {"keys": {"port": "sim"}}}


@every_spelling
def test_the_present_tables_take_the_place_of_anothers(rig):
    other = 'version = 1\nweb.allow_raw = true\n\n# Mine\n[scenes.one]\n[MQTT]\nurl = "theirs"'
    joined = with_private_part_of(rig, other)
    private = {k: v for k, v in tomllib.loads(rig).items() if k not in ("version", "devices")}
    assert tomllib.loads(joined) == {"version": 1, "scenes": {"one": {}}, **private}
    assert "# Mine\n[scenes.one]" in joined
    assert "SECRET" not in public_part(joined)


def test_other_comments_and_lookalikes_stay():
    rig = f'# My rig\n\nversion = 1\n\n# Keys\n{KEYS}\n[scenes.web]\nabout = """\n[web]\n"""\n'
    assert public_part(f"{rig}\n[web]\nport = 0\n") == rig
