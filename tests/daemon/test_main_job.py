"""Both translations, byte for byte, through the running daemon and its example rigs."""

from tests.harness.examples import (
    check_cp1_plays_tg77,
    check_microkorg_plays_dx21,
    example_rig,
    released_rig,
)
from tests.harness.main_job import (
    check_cp1_shapes_a_tg77_voice,
    check_microkorg_shapes_a_dx21_voice,
)


def test_cp1_knobs_play_the_tg77(live):
    cp1, tg77 = live.cable("cp1"), live.cable("tg77")
    live.start(released_rig("cp1-to-tg77", cp1=cp1.port, tg77=tg77.port))
    check_cp1_plays_tg77(cp1, tg77)


def test_microkorg_nrpns_play_the_dx21(live):
    microkorg, dx21 = live.cable("microkorg"), live.cable("dx21")
    live.start(released_rig("microkorg-to-dx21", microkorg=microkorg.port, dx21=dx21.port))
    check_microkorg_plays_dx21(microkorg, dx21)


def test_a_cp1_knob_shapes_the_voice_that_the_tg77_has(live, tg77_dump):
    cp1, tg77 = live.cable("cp1"), live.cable("tg77")
    live.start(example_rig("cp1-to-tg77", cp1=cp1.port, tg77=tg77.port))
    check_cp1_shapes_a_tg77_voice(cp1, tg77, tg77_dump)


def test_microkorg_knobs_shape_the_voice_that_the_dx21_has(live, dx21_dump):
    microkorg, dx21 = live.cable("microkorg"), live.cable("dx21")
    live.start(example_rig("microkorg-to-dx21", microkorg=microkorg.port, dx21=dx21.port))
    check_microkorg_shapes_a_dx21_voice(microkorg, dx21, dx21_dump)
