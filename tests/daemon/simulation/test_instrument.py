from tests.harness.examples import FUNCTION, PLAY_SINGLE
from tests.harness.virtual_rig import VirtualRig

FAST_LFO = "F0 43 10 12 36 63 F7"


def simulated(name):
    offline = VirtualRig(**{name: ""})
    instrument = offline.instrument(name)

    def tell(*messages, wait=300):
        instrument.receive(bytes.fromhex(" ".join(messages)))
        offline.wait(wait)

    return instrument, tell


def test_a_dx21_takes_edits_only_outside_play_mode_and_programs_only_in_it():
    dx21, tell = simulated("dx21")
    tell(FAST_LFO)
    assert (dx21.value("lfo.speed"), dx21.ignored_edits) == (None, 1)
    tell(*FUNCTION, FAST_LFO, "C0 01")
    assert (dx21.value("lfo.speed"), dx21.ignored_programs) == (99, 1)
    tell(*PLAY_SINGLE, "C0 01")
    assert (dx21.value("lfo.speed"), dx21.value("program")) == (None, 2)


def test_edits_that_come_too_fast_overflow_its_buffer_and_paced_ones_do_not():
    dx21, tell = simulated("dx21")
    for _ in range(100):
        tell(FAST_LFO, wait=53)
    assert dx21.overflows == 0
    tell(*[FAST_LFO] * 50)
    assert dx21.overflows == 1


def test_bytes_take_their_time_on_the_wire():
    tg77, tell = simulated("tg77")
    tell(*(f"90 {note:02X} 40" for note in range(100)), wait=48.1)
    assert len(tg77.keys) == 50


def test_a_tg77_ignores_all_notes_off_and_takes_data_entry_for_its_slider():
    tg77, tell = simulated("tg77")
    tell("90 3C 40 B0 7B 00 B0 06 10")
    assert (tg77.keys, tg77.panel_edits) == ({(0, 0x3C)}, 1)
