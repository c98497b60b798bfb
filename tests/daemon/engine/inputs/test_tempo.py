"""The tempo of a device's own MIDI clock, which has 24 ticks to the beat."""

import pytest

from tests.daemon.engine.timeline import TimedRig


def tempo_after(*gaps, then=0):
    offline = TimedRig(drums="")
    for gap in (0, *gaps):
        offline.wait(gap)
        offline.send("drums", "F8")
    offline.wait(then)
    return offline.engine.view("drums").tempo


@pytest.mark.parametrize(
    ("gaps", "tempo"),
    [
        ([20] * 11, None),
        ([20] * 12, 125),
        ([21] * 30, 119),
        ([23] * 30, 108.7),
        ([0] * 30, None),
        ([68] + [20] * 47, 119),
        ([68] + [20] * 48, 125),
        ([20] * 20 + [490] + [20] * 11, 72.1),
        ([20] * 20 + [510] + [25] * 11, None),
        ([20] * 20 + [510] + [25] * 12, 100),
        ([510] + [25] * 12, 100),
    ],
)
def test_it_takes_half_a_beat_to_tell_and_covers_two_beats_since_the_last_stop(gaps, tempo):
    assert tempo_after(*gaps) == tempo


@pytest.mark.parametrize(("silence", "tempo"), [(490, 125), (510, None)])
def test_half_a_second_without_a_tick_is_a_stop(silence, tempo):
    assert tempo_after(*[20] * 24, then=silence) == tempo
