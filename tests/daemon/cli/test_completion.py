import pytest

from tests.daemon.cli.terminal import fivepin


def offered(live, line):
    place = {"COMP_WORDS": f"fivepin {line}", "COMP_CWORD": str(len(line.split(" ")))}
    return fivepin(live, _FIVEPIN_COMPLETE="complete_bash", **place).out.split()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("lea", ["learn"]),
        ("params korg", ["korg-microkorg"]),
        ("encode yamaha-dx21 lfo.sp", ["lfo.speed"]),
        ("scene ", ["verse", "chorus"]),
        ("monitor k", ["keys"]),
        ("get ", ["keys.", "dx7ii.", "route."]),
        ("get keys.p", ["keys.program", "keys.pressure", "keys.poly_pressure"]),
        ("get route.", ["route.piano.transpose", "route.piano.on"]),
        ("learn dx7ii.alg", ["dx7ii.algorithm"]),
        ("set nobody.", []),
    ],
)
def test_what_the_shell_is_offered(gig, line, words):
    assert offered(gig, line) == words


def test_without_a_daemon_nothing_is_offered_and_nothing_goes_wrong(live):
    assert offered(live, "scene ") == []
