"""The ALSA back end against other programs."""

import asyncio
from pathlib import Path

import alsa_midi
import pytest

from daemon.ports.alsa.sender import MAX_BACKLOG_EVENTS
from tests.daemon.ports.bench import (
    CLOCK,
    END,
    NOTE_OFF,
    NOTE_ON,
    Ear,
    dump,
    pieces,
    until,
    with_backends,
)
from tests.system.kernel.program import Program, sequencer_listing
from translators.midi.stream import split_messages

THROUGH = "Midi Through Port-0"
EVERY_KIND = split_messages(
    bytes.fromhex(
        "8F3C7F 903C00 A13C22 B24A40 C305 D466 E50000 E50040 E57F7F "
        "F135 F20102 F307 F6 F8 FA FB FC FE FF F0431012367FF7"
    )
)


@pytest.fixture
def start():
    programs = []

    def start(*names):
        programs.append(Program(*names))
        return programs[-1]

    yield start
    for program in programs:
        program.close()


def notes(count):
    return [bytes((0x80, n % 128, n // 128 % 128)) for n in range(count)]


@with_backends
async def test_a_virtual_port_is_duplex_and_agrees_with_alsa_lib(backends, start):
    keys, synth = Ear(backends, "virtual:Desk", "input"), Ear(backends, "virtual:Desk", "output")
    assert keys.found == synth.found == "fivepin:Desk"
    daw = start("DAW")
    daw.port.connect_to(daw.address_of("Desk"))
    daw.port.connect_from(daw.address_of("Desk"))
    daw.play(*EVERY_KIND)
    daw.send(alsa_midi.SysExEvent(dump(4104)))
    daw.send(alsa_midi.NonRegisteredParameterChangeEvent(1, 0x0102, 0x0183))
    expected = b"".join(EVERY_KIND) + dump(4104) + bytes.fromhex("B16302 B16202 B10603 B12603")
    await until(lambda: len(keys.data) >= len(expected))
    assert keys.data == expected
    for message in EVERY_KIND:
        synth.port.write(message)
    synth.port.write(expected)
    await until(lambda: len(daw.heard()) >= len(b"".join(EVERY_KIND) + expected))
    assert daw.heard() == b"".join(EVERY_KIND) + expected


@pytest.mark.parametrize(
    ("name", "source"),
    [("daw", None), ("rtmidi:daw", None), ("virtual:Desk", "Desk"), ("through", THROUGH)],
)
@with_backends
async def test_a_program_gets_a_sysex_whole_and_never_one_byte(backends, start, name, source):
    daw = start("DAW")
    synth = Ear(backends, name, "output")
    if source:
        daw.port.connect_from(daw.address_of(source))
    await until(lambda: synth.port.write(NOTE_ON) or daw.heard())
    voice, cancelled = pieces(dump(101), 6), dump(600)[:256]
    writes = [END, *(data for piece in voice for data in (CLOCK, piece))]
    writes += [dump(256), *pieces(cancelled, 6), END, NOTE_OFF]
    for data in writes:
        synth.port.write(data)
    await until(lambda: daw.heard().endswith(NOTE_OFF))
    ended = [cancelled + END] if "rtmidi" in name else pieces(cancelled + END, 255)
    expected = [*[CLOCK] * len(voice), dump(101), dump(256), *ended, NOTE_OFF]
    assert [event for event in daw.events() if event != NOTE_ON] == expected


@with_backends
async def test_hardware_behind_midi_through_gets_no_burst(backends, start, usb_midi):
    tg77, daw = usb_midi.plug("TG77"), start("DAW")
    synth = Ear(backends, "through", "output")
    daw.port.connect_from(daw.address_of(THROUGH))
    daw.client.subscribe_port(daw.address_of(THROUGH), daw.address_of("TG77 MIDI 1"))
    await asyncio.sleep(0.2)  # for the kernel's announcement to be read
    begun = dump(101)[:60]
    for piece in pieces(begun, 6):
        synth.port.write(piece)
    await until(lambda: tg77.heard.startswith(begun[:57]))
    synth.port.write(END)
    await until(lambda: tg77.heard == daw.heard() == begun + END)
    assert min(map(len, daw.events())) > 1


@with_backends
async def test_our_own_ports_are_never_matched_and_go_when_closed(backends):
    ears = [Ear(backends, name, "input") for name in ("virtual:Desk", "desk", "fivepin")]
    assert [ear.found for ear in ears] == ["fivepin:Desk", None, None]
    assert not [port for port in backends.find()[0] if "fivepin" in port.name]
    assert sum('"fivepin"' in line for line in sequencer_listing()) == 1
    for ear in ears:
        ear.port.close()
    listing = sequencer_listing()
    for _ in range(260):  # more than a client may have at once
        Ear(backends, "virtual:Desk", "output").port.close()
    assert sequencer_listing() == listing
    assert "desk" not in "".join(listing).lower()


@with_backends
async def test_a_name_that_is_not_utf_8_hides_no_port(backends, start):
    start("Organ", "é" * 40)  # the kernel cuts it in the middle of a letter
    assert Ear(backends, "organ", "output").found.startswith("Organ:éé")


@with_backends
async def test_a_connection_cut_from_outside_is_made_again(backends, start):
    organ = start("Organ")
    keys = Ear(backends, "organ", "input")
    (connection,) = organ.port.list_subscribers()
    organ.port.disconnect_to(connection.addr)
    await until(lambda: keys.events == ["connected", "disconnected", "connected"])
    organ.play(NOTE_ON)
    await until(lambda: keys.data == NOTE_ON)


@with_backends
async def test_all_that_a_program_played_comes_before_its_leaving(backends, start):
    organ = start("Organ")
    keys = Ear(backends, "organ", "input")
    heard_by_then = []
    keys.disconnected = lambda: heard_by_then.append(bytes(keys.data))
    organ.play(*notes(500))
    organ.close()
    await until(lambda: heard_by_then)
    assert heard_by_then == [b"".join(notes(500))]


@with_backends
async def test_an_overflow_is_told_to_every_input_and_hides_no_plugging(backends, start):
    organ = start("Organ")
    keys, other = Ear(backends, "organ", "input"), Ear(backends, "virtual:Desk", "input")
    late = Ear(backends, "piano", "output")
    await asyncio.sleep(0.5)
    with pytest.raises(alsa_midi.ALSAError):
        organ.play(*notes(2100))
    start("Piano")  # announced to a full queue
    await until(lambda: late.found)
    assert keys.events == other.events == ["connected", "overflowed"]
    organ.client.drop_output()
    organ.play(NOTE_ON)
    await until(lambda: keys.data == NOTE_ON)


@with_backends
async def test_a_slow_program_misses_nothing_and_holds_up_no_other(backends, start):
    synth = Ear(backends, "virtual:Desk", "output")
    slow, quick = start("Slow"), start("Quick")
    for program in (slow, quick):
        program.port.connect_from(program.address_of("Desk"))
    await until(lambda: synth.port.write(NOTE_ON) or quick.heard())
    played = [*notes(600), dump(37163), NOTE_OFF]
    for message in played:
        synth.port.write(message)
    for program in (quick, slow):
        await until(lambda program=program: program.heard().endswith(b"".join(played)))
    assert synth.events == ["connected"]


@with_backends
async def test_a_stuck_program_is_reported_and_then_gets_the_newest(backends, start):
    stuck = start("Stuck")
    synth = Ear(backends, "stuck", "output")
    for _ in range(MAX_BACKLOG_EVENTS // 100 + 4):
        synth.port.write(NOTE_ON * 100)
    await until(lambda: "overflowed" in synth.events)
    synth.port.write(NOTE_OFF)
    await until(lambda: stuck.heard().endswith(NOTE_OFF))


@with_backends
async def test_a_loss_beyond_midi_through_is_told_as_it_begins_and_ends(backends, start):
    stuck = start("Stuck")
    stuck.port.connect_from(stuck.address_of(THROUGH))
    synth = Ear(backends, "through", "output")
    for _ in range(300):
        synth.port.write(NOTE_ON)
        await asyncio.sleep(0)
    assert synth.events == ["connected", "overflowed"]
    stuck.client.drop_input()
    synth.port.write(NOTE_ON)
    await until(lambda: synth.events.count("overflowed") == 2)


@with_backends
async def test_a_sequencer_that_appears_late_is_taken_up(backends, capfd):
    device = Path("/dev/snd/seq")
    away = device.rename("/dev/snd/away")
    try:
        synth = Ear(backends, "through", "output")
        await asyncio.sleep(1.2)
    finally:
        away.rename(device)
    await until(lambda: synth.found)
    keys = Ear(backends, "through", "input")
    synth.port.write(NOTE_ON)
    await until(lambda: keys.data == NOTE_ON)
    assert len(synth.problems) == 1
    assert "modprobe snd-seq" in synth.problems[0]
    assert capfd.readouterr().err == ""
