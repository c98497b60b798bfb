"""The ALSA back end against USB-MIDI instruments."""

import asyncio
import os
import time

import pytest

from tests.daemon.ports.bench import (
    CLOCK,
    END,
    NOTE_OFF,
    NOTE_ON,
    SENSING,
    Ear,
    dump,
    open_descriptors,
    pieces,
    until,
    with_backends,
)
from tests.system.kernel.program import sequencer_listing


async def assert_plays_both_ways(instrument, keys, synth):
    await until(lambda: keys.found and synth.found)
    keys.data.clear()
    instrument.heard.clear()
    instrument.play(NOTE_ON)
    synth.port.write(NOTE_OFF)
    await until(lambda: keys.data == NOTE_ON and instrument.heard == NOTE_OFF)


@with_backends
async def test_an_instrument_is_found_when_plugged_and_again_under_another_number(
    backends, usb_midi
):
    keys, synth = Ear(backends, "cp1", "input"), Ear(backends, "cp1", "output")
    synth.port.write(NOTE_ON)
    cp1 = usb_midi.plug("Yamaha CP1")
    await assert_plays_both_ways(cp1, keys, synth)
    assert keys.found == "Yamaha CP1:Yamaha CP1 MIDI 1"
    first_card = cp1.card
    cp1.unplug()
    await until(lambda: not keys.found and not synth.found)
    usb_midi.plug("microKORG")
    cp1.plug()
    assert cp1.card != first_card
    await assert_plays_both_ways(cp1, keys, synth)
    assert keys.events == synth.events == ["connected", "disconnected", "connected"]
    assert not keys.problems + synth.problems


@with_backends
async def test_replugs_too_fast_to_see_are_told_and_nothing_leaks(backends, usb_midi):
    cp1 = usb_midi.plug("CP1")
    await asyncio.sleep(0.5)
    before = sequencer_listing(), open_descriptors()
    keys, synth = Ear(backends, "cp1", "input"), Ear(backends, "cp1", "output")
    for replugs in (1, 2, 3):
        cp1.unplug()  # the loop does not turn between these two
        cp1.plug()
        expected = ["connected"] + ["disconnected", "connected"] * replugs
        await until(lambda expected=expected: keys.events == synth.events == expected)
    await assert_plays_both_ways(cp1, keys, synth)
    backends.close()
    await until(lambda: (sequencer_listing(), open_descriptors()) == before)


@with_backends
async def test_twins_are_told_apart_by_serial_or_socket(backends, usb_midi):
    upper = usb_midi.plug("DX21", serial="Upper1")
    early = Ear(backends, "dx21", "input")
    await until(lambda: early.found)
    lower = usb_midi.plug("DX21")
    late = Ear(backends, "dx21", "output")
    await until(lambda: late.problems or late.found)
    names = [port.name for port in backends.find()[0] if "DX21" in port.description]
    assert names == ["usb:Upper1", "usb:2-1"]
    assert not late.found
    assert all(f'write "{name}"' in late.problems[0] for name in names)
    for instrument, name in zip((upper, lower), names, strict=True):
        ears = Ear(backends, name, "input"), Ear(backends, name, "output")
        await assert_plays_both_ways(instrument, *ears)
    assert (early.events, early.problems, early.data) == (["connected"], [], NOTE_ON)


@with_backends
async def test_the_cables_of_an_interface_are_chosen_by_name_or_number(backends, usb_midi):
    vague = Ear(backends, "rack", "output")
    named, numbered = Ear(backends, "rack midi 1", "output"), Ear(backends, "usb:r7/2", "output")
    usb_midi.plug("Rack", serial="R7", cables=2)
    await until(lambda: named.found and numbered.found and vague.problems)
    assert (named.found, numbered.found) == ("Rack:Rack MIDI 1", "Rack:Rack MIDI 2")
    assert '"rack" fits 2 ports' in vague.problems[0]


@with_backends
async def test_a_busy_instrument_is_reported_once_and_taken_when_free(backends, usb_midi):
    cp1 = usb_midi.plug("CP1")
    held = os.open(f"/dev/snd/midiC{cp1.card}D0", os.O_WRONLY)
    synth = Ear(backends, "cp1", "output")
    await until(lambda: synth.problems)
    await asyncio.sleep(1.2)
    os.close(held)
    await until(lambda: synth.found)
    assert len(synth.problems) == 1
    assert "is busy" in synth.problems[0]


@pytest.mark.parametrize("size", [4104, 37163])
@with_backends
async def test_a_bank_passes_whole_both_ways_with_clock_and_sensing_inside(
    backends, usb_midi, size
):
    korg = usb_midi.plug("microKORG")
    keys, synth = Ear(backends, "korg", "input"), Ear(backends, "korg", "output")
    await until(lambda: keys.found and synth.found)
    sent = 0
    bank = pieces(dump(size), 100)  # not a multiple of the three bytes in a USB packet
    for piece in bank:
        for data in (piece, CLOCK, SENSING):
            synth.port.write(data)
        korg.play(piece + CLOCK + SENSING)
        sent += len(piece) + 2
        await until(lambda sent=sent: min(len(korg.heard), len(keys.data)) > sent - 1500)
    await until(lambda: len(korg.heard) == len(keys.data) == sent)
    expected = sorted([dump(size)] + [CLOCK, SENSING] * len(bank))
    assert sorted(korg.messages) == sorted(keys.messages) == expected


@with_backends
async def test_no_byte_of_a_sysex_is_held_back_from_hardware(backends, usb_midi):
    tg77 = usb_midi.plug("TG77")
    synth = Ear(backends, "tg77", "output")
    await until(lambda: synth.found)
    sent = b""
    for data in (*pieces(dump(101)[:18], 6), CLOCK, END, NOTE_ON):
        synth.port.write(data)
        sent += data
        await until(lambda sent=sent: tg77.heard == sent)


@with_backends
async def test_a_sysex_may_be_cut_at_any_byte(backends, usb_midi):
    tg77 = usb_midi.plug("TG77")
    synth = Ear(backends, "tg77", "output")
    await until(lambda: synth.found)
    cuts = [(dump(size), cut) for size in (2, 3, 9, 10, 11) for cut in range(1, size)]
    for sysex, cut in cuts:
        for data in (sysex[:cut], CLOCK, sysex[cut:], NOTE_ON):
            synth.port.write(data)
    expected = [message for sysex, _ in cuts for message in (CLOCK, sysex, NOTE_ON)]
    await until(lambda: len(tg77.messages) >= len(expected))
    assert tg77.messages == expected


@with_backends
async def test_an_output_that_cannot_drain_closes_without_holding_up_the_rest(backends, usb_midi):
    # Nobody reads the computer's end of this cable, so the instrument's end can never drain.
    tg77 = usb_midi.plug("TG77")
    tg77.let_go()
    stuck = Ear(backends, "f_midi", "output")
    keys, synth = Ear(backends, "through", "input"), Ear(backends, "through", "output")
    await until(lambda: stuck.found)
    for _ in range(10):  # more than the gadget's and the driver's buffers together
        stuck.port.write(NOTE_ON * 1000)
        await asyncio.sleep(0.1)
    start = time.monotonic()
    stuck.port.close()
    await asyncio.sleep(0.2)
    again = Ear(backends, "f_midi", "output")
    synth.port.write(NOTE_ON)
    await until(lambda: keys.data == NOTE_ON)
    assert time.monotonic() - start < 8  # the kernel waits for 10 s
    assert not again.found
    reader = Ear(backends, "tg77", "input")
    await until(lambda: again.found and reader.found)
    # A new note, since the old ones can all drain before the kernel has connected the reader.
    again.port.write(NOTE_OFF)
    await until(lambda: reader.data.endswith(NOTE_OFF))


@with_backends
async def test_python_rtmidi_follows_an_instrument_and_refuses_a_bank_aloud(backends, usb_midi):
    cp1 = usb_midi.plug("CP1")
    keys, synth = Ear(backends, "rtmidi:cp1", "input"), Ear(backends, "rtmidi:cp1", "output")
    await assert_plays_both_ways(cp1, keys, synth)
    cp1.play(CLOCK.join(pieces(dump(1000), 300)))
    synth.port.write(dump(4104))
    await until(lambda: dump(1000) in keys.messages and synth.problems)
    assert "4,104 bytes was not sent" in synth.problems[0]
    cp1.unplug()
    await until(lambda: not keys.found and not synth.found)
