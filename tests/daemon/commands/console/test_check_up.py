import asyncio

import pytest

from tests.daemon.commands.console.conftest import DEVICES
from tests.daemon.fronts.web.client import console_url, open_line


def about(subject, console):
    console.may["may_edit"] = False
    return [row for row in console.ask("doctor")["rows"] if row["subject"] == subject]


def test_an_instrument_is_asked_what_it_is(console):
    assert about("dx21", console.start())[-1]["text"] == "it answers as a Yamaha DX21"


def test_an_absent_instrument_comes_with_a_remedy(console):
    console.start(f'[devices.piano]\nport = "serial:{console.folder}/unplugged"\n')
    (finding,) = about("piano", console)
    assert (finding["verdict"], finding["remedies"][0]) == ("FAIL", "Plug it in and turn it on.")


@pytest.mark.parametrize(
    "slip",
    [
        '[web]\ntoken = "SECRET"',
        '[MQTT]\npassword = ["SECRET\\nSECRET"]',
        '[mqtt]\nurl = "mqt://me:SECRET@localhost"',
        "[web]\ntoken = SECRET",
        "[[web]]\ntoken = 'SECRET'",
    ],
)
def test_a_mistake_among_the_secrets_is_reported_without_them(console, slip):
    console.start().rig.write_text(f"{DEVICES}chanel = 2\n{slip}\n")
    findings = about("rig", console)
    assert {each["verdict"] for each in findings} == {"FAIL"}
    assert any(f"rig.toml:{line}:" in str(findings) for line in (9, 10))
    assert "SECRET" not in str(findings)


def test_nothing_is_sent_to_an_instrument_while_the_rig_is_played(live):
    keys, synth = live.cable("keys"), live.cable("synth")
    live.start(
        f'[devices.keys]\nport = "{keys.port}"\n[devices.synth]\nport = "{synth.port}"\n'
        '[[routes]]\nfrom = "keys"\nto = "synth"\n[web]\nport = 0\n'
    )
    url = console_url(live)

    async def check():
        async with open_line(url) as line:
            await line.outcome("doctor")
            return str(line.heard)

    keys.play("90 3C 64")
    synth.expect("90 3C 64")
    assert "since the rig is being played" in asyncio.run(check())
    keys.play("90 3E 64")
    synth.expect("90 3E 64")
    keys.expect_silence()
