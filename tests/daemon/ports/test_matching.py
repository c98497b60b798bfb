import pytest

from daemon.ports.matching import Candidate, choose, spelling
from daemon.ports.port import PortError
from daemon.ports.usb import UsbDevice, usb_device
from daemon.rig.port_names import read_port_name

CP1 = Candidate(name="CP1:CP1 MIDI 1", usb=UsbDevice("1-1", ""))
UPPER = Candidate(name="UM-ONE:UM-ONE MIDI 1", usb=UsbDevice("1-2.1", "A7"))
LOWER = Candidate(name="UM-ONE:UM-ONE MIDI 1", usb=UsbDevice("1-2.2", ""))
RACK_1 = Candidate(name="Rack:Rack MIDI 1", usb=UsbDevice("1-3", "R"))
RACK_10 = Candidate(name="Rack:Rack MIDI 10", usb=UsbDevice("1-3", "R"), cable=10)
ORGAN_IN = Candidate(name="Organ:in", input=False)
ORGAN_OUT = Candidate(name="Organ:out", output=False)
JACK = Candidate(name="jack:bridge")
STUDIO = [CP1, UPPER, LOWER, RACK_1, RACK_10, ORGAN_IN, ORGAN_OUT, JACK]


def chosen(text, direction="output", present=STUDIO):
    return choose(read_port_name(text, "synth"), direction, present)


@pytest.mark.parametrize(
    ("text", "port"),
    [
        ("cP1", CP1),
        ("Rack:Rack MIDI 1", RACK_1),
        ("rack midi 1", RACK_1),
        ("organ", ORGAN_IN),
        ("usb:a7", UPPER),
        ("usb:1-2.2", LOWER),
        ("usb:R/10", RACK_10),
        ("usb:1-3/1", RACK_1),
        ("usb:1-2", None),
        ("tg77", None),
    ],
)
def test_a_name_finds_its_port(text, port):
    assert chosen(text) is port


def test_twins_are_an_error_that_says_what_to_write():
    with pytest.raises(PortError) as error:
        chosen("UM-ONE")
    assert str(error.value) == (
        '"um-one" fits 2 ports: for UM-ONE:UM-ONE MIDI 1 in USB socket 1-2.1 write "usb:A7"; '
        'for UM-ONE:UM-ONE MIDI 1 in USB socket 1-2.2 write "usb:1-2.2"'
    )


def test_twins_with_one_serial_number_are_told_apart_by_socket():
    twins = [Candidate(name="Cable:MIDI", usb=UsbDevice(path, "0001")) for path in ("1-1", "1-2")]
    assert [spelling(twin, "name", twins) for twin in twins] == ["usb:1-1", "usb:1-2"]


def test_programs_of_one_name_are_to_be_renamed():
    with pytest.raises(PortError, match="rename it"):
        chosen("organ", present=[Candidate(name="Organ:in"), Candidate(name="Organ:in")])


@pytest.mark.parametrize("port", STUDIO, ids=lambda port: port.name)
def test_a_listed_name_leads_back_to_its_port(port):
    direction = "input" if port.input else "output"
    assert chosen(spelling(port, "name", STUDIO), direction) is port


def test_a_card_is_traced_to_its_own_usb_device_and_not_to_the_hub(tmp_path):
    hub = tmp_path / "devices/usb1/1-2"
    cards = [hub / "1-2.1/1-2.1:1.0/sound/card0", tmp_path / "devices/platform/sound/card1"]
    (tmp_path / "class/sound").mkdir(parents=True)
    for card in cards:
        card.mkdir(parents=True)
        (tmp_path / "class/sound" / card.name).symlink_to(card)
    for device in (hub, hub / "1-2.1"):
        (device / "idVendor").write_text("0499\n")
    (hub / "serial").write_text("HUB\n")
    assert usb_device(0, tmp_path) == ("1-2.1", "")
    (hub / "1-2.1/serial").write_text("A7\n")
    assert usb_device(0, tmp_path) == ("1-2.1", "A7")
    assert usb_device(1, tmp_path) is None
