"""Times the engine alone, from parser to outbox, with ports that cost nothing."""

import time
from types import SimpleNamespace

import mido

from benchmarks.delay import NOTES
from benchmarks.figures import Figure, microseconds
from benchmarks.rigs import many_maps
from daemon.engine.engine import Engine
from daemon.rig.loader import parse_rig
from tests.harness.virtual_rig import rig_text, route

_ROUNDS = 40
_PLAYED = NOTES * 25


def _engine(rules, ports):
    """Build an engine with the rules shared among its ports, where the first plays the second.

    Return the first port's `receive`, and the list that collects the second's output.
    """
    devices = {
        f"d{n}": f'port = "{n}"\nprofile = "yamaha-tg77"\nwire_rate = 0' for n in range(ports)
    }
    text = route("d0", "d1", "transpose = 12")
    for number in range(ports):
        share = len(range(number, rules - 1, ports))
        other = f"d{(number + 1) % ports}"
        text += many_maps(share // 2, f"d{number}", other)
        text += route(f"d{number}", other, "channels = 16") * (share - share // 2)
    engine = Engine(SimpleNamespace(now=time.monotonic, call_at=lambda when, callback: None))
    engine.load(parse_rig(rig_text(text, **devices)))
    assert len(engine.rig.routes) + len(engine.rig.maps) == rules
    for port in engine.outboxes:
        engine.output_found(port)
    written = []
    engine.destinations["d1"].outbox.wire.write = written.append
    return engine.inlets[engine.rig.devices["d0"].input].receive, written


def _mido():
    parser, written = mido.Parser(), []

    def receive(data):
        parser.feed(data)
        for message in parser:
            written.append(message.copy(note=message.note + 12).bin())

    return receive, written


def _seconds_a_message(*routers):
    """Return each router's time per message in its best round, since noise only adds time."""
    transposed = [bytes((status, note + 12, velocity)) for status, note, velocity in _PLAYED]
    best = [float("inf")] * len(routers)
    for receive, written in routers:  # so fast a stream draws one probe for loops
        for message in _PLAYED:
            receive(message)
        written.clear()
    for _ in range(_ROUNDS):
        for index, (receive, written) in enumerate(routers):
            start = time.perf_counter()
            for message in _PLAYED:
                receive(message)
            best[index] = min(best[index], (time.perf_counter() - start) / len(_PLAYED))
            assert written == transposed
            written.clear()
    return best


def throughput():
    small, large, theirs = _seconds_a_message(_engine(10, 2), _engine(10_000, 32), _mido())
    detail = microseconds(fivepin=small, mido=theirs)
    yield Figure("Messages a second, beside mido", theirs / small, "x", 10, 20, detail, True)
    yield Figure("A message at 10,000 rules and 32 ports, beside 10", large / small, "x", 1.1, 1.0)
