"""Another MIDI program on the sequencer. It speaks through alsa-lib, and so checks our own
reading and writing of events against the library's."""

from pathlib import Path

import alsa_midi


class Program:
    def __init__(self, name, port="MIDI"):
        self.client = alsa_midi.SequencerClient(name)
        self.port = self.client.create_port(port)
        self._events = []

    def address_of(self, name):
        (port,) = (port for port in self.client.list_ports() if port.name == name)
        return port

    def play(self, *messages):
        for message in messages:
            self.send(alsa_midi.MidiBytesEvent(message))

    def send(self, event):
        self.client.event_output(event, port=self.port)
        # The base class raises where the receiver is full; its subclass would wait for ever.
        alsa_midi.client.SequencerClientBase.drain_output(self.client)

    def heard(self):
        return b"".join(self.events())

    def events(self):
        """All so far. It reads only when asked, and raises if its queue has overflowed."""
        while event := self.client.event_input(prefer_bytes=True, timeout=0.001):
            if data := getattr(event, "midi_bytes", b""):
                self._events.append(data)
        return self._events

    def close(self):
        self.client.close()


def sequencer_listing():
    """Every client, port and connection that the kernel has."""
    lines = Path("/proc/asound/seq/clients").read_text(errors="replace").splitlines()
    return [line for line in lines if line.lstrip().startswith(("Client ", "Port ", "Connect"))]
