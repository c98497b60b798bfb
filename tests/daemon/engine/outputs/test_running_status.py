import pytest

from tests.harness.virtual_rig import VirtualRig, route
from translators.documents.mistakes import MistakesError


@pytest.fixture
def offline():
    rules = route("keys", "synth", "types = ['channel', 'clock', 'sysex']")
    offline = VirtualRig(rules, keys="", synth="port = 'serial:/dev/x'\nrunning_status = true")
    offline.written = bytearray()
    offline.engine.output_found(offline.engine.rig.devices["synth"].output, offline.written.extend)
    return offline


def test_a_chord_of_ten_notes_takes_21_bytes_and_the_wire_model_counts_them(offline):
    offline.send("keys", *(f"90 {note:02X} 40" for note in range(10)), "B0 01 01")
    offline.finish()
    assert len(offline.written) == 21 + 3
    assert offline.take_sent()[-1].seconds == pytest.approx(0.00672)


@pytest.mark.parametrize(
    ("between", "is_sent_again"),
    [
        (lambda offline: offline.send("keys", "F8"), False),
        (lambda offline: offline.wait(300), True),
        (lambda offline: offline.through("keys", "F0 7D 01 F7"), True),
        (lambda offline: offline.through("keys", "F0 7D" + " 01" * 40 + " F7"), True),
        (lambda offline: offline.send("keys", "F3 01"), True),
        (lambda offline: (offline.unplug("synth"), offline.plug("synth")), True),
    ],
)
def test_when_the_status_is_sent_again(offline, between, is_sent_again):
    offline.send("keys", "B0 01 01")
    between(offline)
    offline.through("keys", "B0 01 02")
    assert offline.written.endswith(b"\xb0\x01\x02") == is_sent_again


def test_a_long_run_has_it_again_every_second(offline):
    for value in range(35):
        offline.send("keys", f"B0 01 {value:02X}")
        offline.wait(100)
    assert offline.written.count(0xB0) == 4


def test_it_is_for_serial_outputs():
    with pytest.raises(MistakesError, match="needs a serial: output"):
        VirtualRig(synth="port = 'UM-ONE'\nrunning_status = true")
