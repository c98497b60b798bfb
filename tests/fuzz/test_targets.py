"""The fuzzers run on demand, so this keeps their targets in step with the product."""

import pytest

from daemon.engine.outputs.holds import Holds
from tests.fuzz import stream
from tests.fuzz.targets import TARGETS, seeds
from translators.midi.capture import read_capture


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_takes_its_seeds(name):
    given = seeds(name)[:3]
    assert given
    for seed in given:
        TARGETS[name](seed)


def test_a_note_left_held_fails_its_gig_and_leaves_a_capture(monkeypatch, tmp_path):
    monkeypatch.setattr(Holds, "release_all", lambda self: None)
    monkeypatch.setattr(stream, "FINDINGS", tmp_path)
    monkeypatch.setattr(stream, "RUNS_IN_A_GIG", 2)
    target = stream.Stream()
    target(b"\0\x90\x3c")
    with pytest.raises(AssertionError):
        target(b"\0\x40")
    events = read_capture((tmp_path / "gig.txt").read_text(), "gig.txt", ["cp1"])
    assert [event.data for event in events] == [b"\x90\x3c", b"\x40"]
