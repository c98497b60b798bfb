import pytest

from daemon.rig.model import Route


def a_route(*types, **keys):
    return Route("route 1", "keys", ("synth",), frozenset(types), **keys)


@pytest.mark.parametrize(
    ("to_channel", "device_channel", "expected"),
    [(None, None, 5), (None, 0, 0), (None, 9, 9), (0, 9, 0), (2, None, 2)],
)
def test_a_routes_channel_outranks_the_devices_which_outranks_the_messages(
    to_channel, device_channel, expected
):
    assert a_route(to_channel=to_channel).output_channel(5, device_channel) == expected


def test_a_transposed_chord_loses_only_the_notes_outside_midis_range():
    chord = a_route(intervals=(0, 7)).transposed(-3)
    assert [chord.output_notes(key) for key in (2, 3, 123, 124)] == [[6], [0, 7], [120, 127], [121]]


def test_a_bank_select_goes_with_programs_unless_it_is_listed_as_a_controller():
    assert a_route("program").carries(0xB0, 32)
    assert not a_route("controllers").carries(0xB0, 32)
    assert a_route("controllers", controllers=frozenset({32})).carries(0xB0, 32)
