import os
import signal
import subprocess
from pathlib import Path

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


def both_ways(backends, name):
    return Ear(backends, name, "input"), Ear(backends, name, "output")


async def assert_a_note_comes_back(keys, synth):
    await until(lambda: keys.found and synth.found)
    keys.data.clear()
    synth.port.write(NOTE_ON + NOTE_OFF)
    await until(lambda: keys.data == NOTE_ON + NOTE_OFF)


def children():
    tasks = Path("/proc/self/task")
    return set((tasks / str(os.getpid()) / "children").read_text().split())


@with_backends
async def test_notes_clock_sensing_and_a_dump_in_pieces_pass_both_ways(backends, jack_server):
    jack_server.echo("Organ")
    keys, synth = both_ways(backends, "jack:ORGAN")
    await assert_a_note_comes_back(keys, synth)
    assert (keys.found, synth.found) == ("Organ keys:out", "Organ sound:in")
    keys.data.clear()
    bank = pieces(dump(4104), 100)
    for piece in bank:
        synth.port.write(piece)
        synth.port.write(CLOCK)
    synth.port.write(SENSING)
    await until(lambda: SENSING in keys.data)
    assert keys.messages == [CLOCK] * (len(bank) - 1) + [dump(4104), CLOCK, SENSING]


@with_backends
async def test_a_cancelled_dump_is_one_message_and_a_lone_end_is_none(backends, jack_server):
    jack_server.echo("Organ")
    keys, synth = both_ways(backends, "jack:organ")
    await assert_a_note_comes_back(keys, synth)
    heard = []
    keys.received = heard.append
    begun = dump(600)[:300]
    for data in (END, *pieces(begun, 6), END, CLOCK):
        synth.port.write(data)
    await until(lambda: CLOCK in heard)
    assert heard == [begun + END, CLOCK]


@with_backends
async def test_the_longest_sysex_passes_and_a_longer_one_is_refused_aloud(backends, jack_server):
    jack_server.echo("Organ")
    keys, synth = both_ways(backends, "jack:organ")
    await until(lambda: keys.found and synth.found)
    synth.port.write(dump(16380) * 2 + dump(16379))
    await until(lambda: keys.messages and len(synth.problems) == 2)
    assert keys.messages == [dump(16379)]
    assert "a SysEx of 16,380 bytes was not sent to jack:organ" in synth.problems[0]


@with_backends
async def test_a_program_is_followed_as_it_comes_and_goes(backends, jack_server):
    keys, synth = both_ways(backends, "jack:organ")
    organ = jack_server.echo("Organ")
    await assert_a_note_comes_back(keys, synth)
    organ.stdin.close()
    await until(lambda: not keys.found and not synth.found)
    jack_server.echo("Organ")
    await assert_a_note_comes_back(keys, synth)
    assert keys.events == synth.events == ["connected", "disconnected", "connected"]


@with_backends
async def test_a_server_may_be_absent_then_start_then_die_then_return(backends, jack_server, capfd):
    jack_server.stop()
    capfd.readouterr()
    assert "jack" not in str(backends.find()).lower()
    keys, synth = both_ways(backends, "jack:organ")
    await until(lambda: keys.problems and synth.problems)
    assert "no JACK server is running" in keys.problems[0]
    assert capfd.readouterr() == ("", "")
    for _ in range(2):
        jack_server.start()
        jack_server.echo("Organ")
        await assert_a_note_comes_back(keys, synth)
        jack_server.stop(signal.SIGKILL)
        synth.port.write(NOTE_ON * 10_000)
        await until(lambda: not keys.found and not synth.found)


@with_backends
async def test_a_frozen_server_costs_only_its_own_ports(backends, jack_server):
    jack_server.echo("Organ")
    synth = Ear(backends, "jack:organ", "output")
    await until(lambda: synth.found)
    jack_server.freeze()
    synth.port.write(NOTE_OFF * 10_000)  # more than RtMidi's ring holds, so that it spins
    await until(lambda: synth.problems)
    assert synth.problems == ["JACK has stopped answering. Restart it."]
    assert not synth.found
    jack_server.thaw()
    await until(lambda: synth.found)


@with_backends
async def test_ports_are_listed_and_two_that_fit_are_an_error(backends, jack_server):
    jack_server.echo("Organ")
    jack_server.echo("Organ II")
    synth = Ear(backends, "jack:organ", "output")
    await until(lambda: synth.problems)
    assert 'write "jack:Organ sound:in"' in synth.problems[0]
    assert 'write "jack:Organ II sound:in"' in synth.problems[0]
    listed = {port.name: (port.input, port.output) for port in backends.find()[0]}
    assert listed["jack:Organ keys:out"] == (True, False)
    assert listed["jack:Organ sound:in"] == (False, True)


@with_backends
async def test_closing_in_a_flood_sends_the_last_note_and_leaves_nothing(backends, jack_server):
    jack_server.echo("Organ")
    processes, descriptors = children(), open_descriptors()
    keys, synth = both_ways(backends, "jack:organ")
    flooded = Ear(backends, "jack:organ", "input")
    await until(lambda: keys.found and synth.found and flooded.found)
    synth.port.write(NOTE_ON * 500)
    await until(lambda: flooded.data)
    flooded.port.close()
    synth.port.write(NOTE_OFF)
    synth.port.close()
    await until(lambda: keys.data.endswith(NOTE_OFF))
    keys.port.close()
    await until(lambda: children() <= processes and open_descriptors() <= descriptors)
    assert "fivepin" not in subprocess.check_output(["jack_lsp"], text=True)
