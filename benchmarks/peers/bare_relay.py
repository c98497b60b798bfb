"""The least that Python can do on ALSA: one callback that patches an event and writes it back."""

import asyncio
import os

import alsa_midi
import uvloop

TO_SUBSCRIBERS = bytes((254, 253))


async def main():
    client = alsa_midi.SequencerClient("bare")
    ports = [client.create_port(f"bare {end}") for end in ("in", "out")]
    descriptor, source = client._fd, bytes((client.client_id, ports[1].port_id))

    def relay():
        event = bytearray(os.read(descriptor, 28))
        if event[0] in (6, 7):
            event[12:16] = source + TO_SUBSCRIBERS
            event[17] += 12
            os.write(descriptor, event)

    asyncio.get_running_loop().add_reader(descriptor, relay)
    await asyncio.Future()


uvloop.run(main())
