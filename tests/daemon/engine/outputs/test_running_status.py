import pytest

from tests.harness.stage import Stage, route
from translators.documents.mistakes import MistakesError


@pytest.fixture
def stage():
    rules = route("keys", "synth", "types = ['channel', 'clock', 'sysex']")
    stage = Stage(rules, keys="", synth="port = 'serial:/dev/x'\nrunning_status = true")
    stage.written = bytearray()
    stage.engine.output_found(stage.engine.rig.devices["synth"].output, stage.written.extend)
    return stage


def test_a_chord_of_ten_notes_takes_21_bytes_and_the_wire_model_counts_them(stage):
    stage.send("keys", *(f"90 {note:02X} 40" for note in range(10)), "B0 01 01")
    stage.finish()
    assert len(stage.written) == 21 + 3
    assert stage.take_sent()[-1].seconds == pytest.approx(0.00672)


@pytest.mark.parametrize(
    ("between", "is_sent_again"),
    [
        (lambda stage: stage.send("keys", "F8"), False),
        (lambda stage: stage.wait(300), True),
        (lambda stage: stage.through("keys", "F0 7D 01 F7"), True),
        (lambda stage: stage.through("keys", "F0 7D" + " 01" * 40 + " F7"), True),
        (lambda stage: stage.send("keys", "F3 01"), True),
        (lambda stage: (stage.unplug("synth"), stage.plug("synth")), True),
    ],
)
def test_when_the_status_is_sent_again(stage, between, is_sent_again):
    stage.send("keys", "B0 01 01")
    between(stage)
    stage.through("keys", "B0 01 02")
    assert stage.written.endswith(b"\xb0\x01\x02") == is_sent_again


def test_a_long_run_has_it_again_every_second(stage):
    for value in range(35):
        stage.send("keys", f"B0 01 {value:02X}")
        stage.wait(100)
    assert stage.written.count(0xB0) == 4


def test_it_is_for_serial_outputs():
    with pytest.raises(MistakesError, match="needs a serial: output"):
        Stage(synth="port = 'UM-ONE'\nrunning_status = true")
