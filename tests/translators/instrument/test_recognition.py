import pytest

from translators.instrument.codec import Decoder
from translators.instrument.loader import built_in
from translators.instrument.recognition import Heard, is_from_a_control, recognise
from translators.midi.stream import split_messages


def learnt(played, profile="generic", **options):
    decoder = Decoder(built_in(profile))
    heard = [
        Heard(message, {each.parameter.name: each.shown for each in decoder.read(message)})
        for message in split_messages(bytes.fromhex(played))
        if is_from_a_control(message)
    ]
    control = recognise(heard, **options)
    return control and control.name


@pytest.mark.parametrize(
    ("played", "name"),
    [
        ("B0 14 01 14 02", "cc.20"),
        ("B0 15 40 15 41  B0 14 01 14 02 14 03", "cc.20"),  # a neighbour was nudged first
        ("90 3C 64 D0 10 D0 20 D0 30 F8 FE B0 14 01 14 02 80 3C 00", "cc.20"),
        ("E0 00 41 00 42", "bend"),
        ("B0 07 10 27 00 07 10 27 40 07 11 27 05", "cc14.7"),
        ("B0 27 00 07 10 27 40 07 10 27 05 07 11", "cc14.7"),  # the low half first
        ("B0 07 10 27 00 07 11 27 00 07 12 27 00", "cc.7"),  # a low half that says nothing
        ("B0 07 10 07 11 27 01 27 02 27 03", "cc.39"),  # two knobs, one after the other
        ("B0 63 01 62 02 06 10 06 11", "nrpn.1.2"),
        ("B0 63 01 62 02 06 10 26 00 06 11 26 00", "nrpn.1.2"),
        ("B0 63 01 62 02 06 00 26 10 63 01 62 02 06 00 26 11", "nrpn14.1.2"),
        ("B0 00 01 20 02 C0 04 B0 00 02 20 03 C0 05", "program"),
        ("F0 7D 01 10 F7 F0 7D 01 11 F7", "sysex:F0 7D 01 {value} F7"),
        ("F0 7D 00 7F 05 F7 F0 7D 01 00 05 F7", "sysex:F0 7D {value:2} 05 F7"),
        (  # Roland GS master volume, whose last byte is a checksum
            "F0 41 10 42 12 40 00 04 7F 3D F7 F0 41 10 42 12 40 00 04 7E 3E F7",
            "sysex:F0 41 10 42 12 [40 00 04 {value}] {checksum} F7",
        ),
        ("F0 7D 01 10 F7 F0 7D 01 11 F7 F0 7D 02 11 F7", None),  # two addresses
        ("F0 7D 01 00 10 F7 F0 7D 02 00 11 F7", None),
        ("B0 14 01 14 01 14 01", None),
        ("90 3C 64 3E 50 F8 FE", None),
    ],
)
def test_what_a_generic_device_turned(played, name):
    assert learnt(played) == name


@pytest.mark.parametrize(
    ("profile", "played", "name"),
    [
        ("korg-microkorg", "B0 4A 10 4A 11", "filter.cutoff"),
        ("korg-microkorg", "B0 63 00 62 0A 06 10 06 7F", "arp.gate"),
        (
            "yamaha-cp1",
            "F0 43 10 7F 0C 31 00 23 64 F7 F0 43 10 7F 0C 31 00 23 65 F7",
            "part1.decay_time",
        ),
    ],
)
def test_a_profiles_name_comes_first(profile, played, name):
    assert learnt(played, profile) == name


@pytest.mark.parametrize(
    ("played", "name"),
    [
        ("B0 50 7F", "cc.80"),
        ("B0 00 01 20 02 C0 04", "program.5"),
        ("F0 7F 7F 06 02 F7", "sysex:F0 7F 7F 06 02 F7"),
    ],
)
def test_a_button_need_be_pressed_only_once(played, name):
    assert learnt(played, as_button=True) == name


def with_xor(values, address=(0x40, 0x10)):
    high, low = address
    return " ".join(
        f"F0 7D 14 {high:02X} {low:02X} {v:02X} {high ^ low ^ v:02X} F7" for v in values
    )


def test_no_checksum_is_chosen_while_another_fits_too():
    assert learnt(with_xor(range(12))) is None  # so far, the sum is the same
    assert learnt(with_xor(range(17))) == "sysex:F0 7D 14 [40 10 {value}] {checksum:xor} F7"


def test_checksums_that_can_never_differ_leave_no_doubt():
    assert learnt(with_xor(range(3), (0, 0))) == "sysex:F0 7D 14 00 00 [{value}] {checksum:sum} F7"


def test_a_button_has_shown_all_its_values():
    assert "{checksum" in learnt(with_xor([1, 0]), as_button=True)
