"""USB MIDI 2.0 instruments. Only `make test-midi2` boots a kernel that has them."""

import os
import struct
from pathlib import Path

import pytest

from daemon.rig.loader import load_rig
from tests.daemon.ports.bench import (
    NOTE_OFF,
    NOTE_ON,
    Ear,
    dump,
    pieces,
    read_waiting,
    until,
    with_backends,
)
from tests.harness.cli import fivepin
from tests.harness.live import wait_for
from tests.system.kernel.usb_midi import free_socket, make_gadget

DRIVER = Path("/sys/bus/snd_seq/drivers/snd_seq_ump_client")


class Instrument:
    """Has a group for each of `blocks`, and speaks in the words of Universal MIDI Packets."""

    def __init__(self, name, serial, blocks, protocol=2, is_midi1=0):
        settings = {"static_block": 0, "ep.0/ep_name": name, "ep.0/protocol": protocol}
        for group, block in enumerate(blocks):
            own = {"name": block, "first_group": group, "num_groups": 1, "direction": 3}
            own["is_midi1"] = is_midi1
            settings |= {f"ep.0/block.{group}/{key}": value for key, value in own.items()}
        self._gadget = make_gadget(name, "midi2.0", settings, serial)
        self._heard = b""
        before = set(DRIVER.glob("seq-*"))
        (self._gadget / "UDC").write_text(free_socket())
        wait_for(lambda: len(set(DRIVER.glob("seq-*")) - before) == 2, f"{name} to appear")
        [own_end] = (
            c for c in set(DRIVER.glob("seq-*")) - before if "/usb" not in str(c.resolve())
        )
        (DRIVER / "unbind").write_text(own_end.name)  # or it would be listed under the same name
        card = own_end.name.split("-")[-2]
        self._end = os.open(f"/dev/snd/umpC{card}D0", os.O_RDWR | os.O_NONBLOCK)
        self.heard()  # input starts with the first look at it

    def play(self, *words):
        os.write(self._end, struct.pack(f"={len(words)}I", *words))

    def heard(self):
        self._heard += read_waiting(self._end)
        return [word for (word,) in struct.iter_unpack("=I", self._heard)]

    def unplug(self):
        os.close(self._end)
        (self._gadget / "UDC").write_text("\n")
        wait_for(lambda: not any(DRIVER.glob("seq-*")), "it to go")


@pytest.fixture
def plug():
    if not os.environ.get("VM_KERNEL"):
        pytest.skip("this kernel has no MIDI 2.0; run `make test-midi2`")
    plugged = []

    def plug(*blocks, **settings):
        plugged.append(Instrument("Stage", "S7", blocks, **settings))
        return plugged[-1]

    yield plug
    for instrument in plugged:
        instrument.unplug()


def note_on(group):
    """Middle C at half velocity, as MIDI 2.0 has it."""
    return [0x40903C00 | group - 1 << 24, 0x80000000]


@with_backends
async def test_an_instrument_plays_both_ways_under_its_plain_name(backends, plug):
    keys, synth = Ear(backends, "Stage", "input"), Ear(backends, "Stage", "output")
    stage = plug("Keys")
    await until(lambda: (keys.found and synth.found) or keys.problems)
    assert keys.found == synth.found == "Stage:Group 1 (Keys)"
    stage.play(*note_on(1))
    synth.port.write(NOTE_OFF)
    await until(lambda: keys.data == NOTE_ON and stage.heard() == [0x40803C00, 0])
    assert [port.name for port in backends.find()[0] if "Stage" in port.name] == [keys.found]


@with_backends
async def test_cables_are_counted_by_group_and_full_names_still_connect(backends, plug):
    stage = plug("Keys", "Pads")
    names = ("usb:S7/1", "usb:S7/2", "usb:S7/3", "Stage:MIDI 2.0", "Stage:Group 3")
    first, second, unused, endpoint, by_name = (Ear(backends, name, "input") for name in names)
    stage.play(*note_on(2))
    await until(lambda: second.data == endpoint.data == NOTE_ON)
    assert (first.found, second.found) == ("Stage:Group 1 (Keys)", "Stage:Group 2 (Pads)")
    assert by_name.found
    assert not first.data
    assert not unused.found
    Ear(backends, "usb:S7/2", "output").port.write(NOTE_ON)
    await until(lambda: stage.heard() == note_on(2))


@with_backends
async def test_a_sysex_in_pieces_comes_back_whole(backends, plug):
    stage = plug("Keys")
    keys, synth = Ear(backends, "Stage", "input"), Ear(backends, "Stage", "output")
    for size in (3, 8, 9, 31, 32, 601):
        keys.data.clear()
        echoed = len(stage.heard())
        for piece in pieces(dump(size), 30):
            synth.port.write(piece)
        # A packet's status is 0 for a whole message and 3 for its end.
        await until(lambda: any(w >> 20 in (0x300, 0x303) for w in stage.heard()[echoed::2]))  # noqa: B023
        stage.play(*stage.heard()[echoed:])
        await until(lambda: keys.data.endswith(b"\xf7"))
        assert keys.data == dump(size)


@with_backends
async def test_every_nrpn_and_rpn_value_arrives_once(backends, plug):
    stage = plug("Keys")
    synth = Ear(backends, "Stage", "output")
    nrpn, rpn = 0x40300102, 0x40200000
    expected = []
    # MIDI 2.0 widens a value of up to half way by shifting it, here by 18 bits.
    for writes, packet in [
        (["B0 06 7F", "B0 63 01 B0 62 02 B0 06 10"], [nrpn, 0x20000000]),
        (["B0 06 20"], [nrpn, 0x40000000]),
        (["B0 06 30", "B0 26 01"], [nrpn, 0x60040000]),
        (["B0 26 02"], [nrpn, 0x60080000]),
        (["B0 65 00 B0 64 00 B0 06 0C", "B0 65 7F B0 64 7F"], [rpn, 0x18000000]),
        (["B0 63 01 B0 62 02 B0 26 03 B0 06 01"], [nrpn, 0x020C0000]),
        (["B0 06 40", "90 3C 40"], [nrpn, 0x80000000, *note_on(1)]),
    ]:
        for data in writes:
            synth.port.write(bytes.fromhex(data))
        expected += packet
        await until(lambda: len(stage.heard()) >= len(expected))  # noqa: B023
        assert stage.heard() == expected
    synth.port.write(bytes.fromhex("B0 06 01"))
    synth.port.close()
    await until(lambda: stage.heard() == [*expected, nrpn, 0x02000000])


@pytest.mark.parametrize("settings", [{"protocol": 1}, {"is_midi1": 2}], ids=["all", "a socket"])
@with_backends
async def test_an_nrpn_is_left_as_it_is_where_the_protocol_is_midi_1(backends, plug, settings):
    stage = plug("Keys", **settings)
    Ear(backends, "Stage", "output").port.write(bytes.fromhex("B06301 B06202 B00610 903C40"))
    await until(lambda: 0x20903C40 in stage.heard())
    assert stage.heard() == [0x20B06301, 0x20B06202, 0x20B00610, 0x20903C40]


@pytest.mark.parametrize("blocks", [["Keys"], ["Keys", "Pads"]])
def test_init_routes_no_keyboard_to_itself(plug, tmp_path, monkeypatch, blocks):
    monkeypatch.setattr(
        "daemon.diagnosis.survey.is_midi_hardware", lambda port: port.name.startswith("Stage")
    )  # the guest has virtual sound cards too
    plug(*blocks)
    assert fivepin("init", tmp_path / "rig.toml").returncode == 0
    rig = load_rig(tmp_path / "rig.toml")
    assert len(rig.devices) == len(blocks)
    assert not rig.routes
