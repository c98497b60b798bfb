import pytest

from tests.harness.live import Live

RIG = """\
# My rig.
version = 1

[devices.keys]
port = "{keys.port}"  # on the left

[devices.dx7ii]
profile = "yamaha-dx7ii"
port = "{dx7ii.port}"

[[routes]]
name = "piano"
from = "keys"
to = "dx7ii"

[[maps]]
from = "keys.cc.74"
to = "dx7ii.op1.level"

[scenes.verse]
[scenes.chorus]
"""


@pytest.fixture(scope="module")
def _gig(tmp_path_factory):
    with Live(tmp_path_factory.mktemp("gig")) as live:
        live.keys, live.dx7ii = live.cable("keys"), live.cable("dx7ii")
        live.text = RIG.format(keys=live.keys, dx7ii=live.dx7ii)
        yield live.start(live.text)


@pytest.fixture
def gig(_gig):
    """One running daemon for many tests, put back as it was after each."""
    yield _gig
    _gig.rig.unlink()
    _gig.write_rig(_gig.text)
    _gig.ask("reload")
    for cable in (_gig.keys, _gig.dx7ii):
        cable.read(1 << 20, 0.05)
