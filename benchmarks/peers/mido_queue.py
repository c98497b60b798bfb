"""The usual Python router: a reader thread, mido's parser and an asyncio queue. IN OUT are ttys."""

import asyncio
import os
import sys
import threading

import mido


async def main(source, destination):
    loop, queue, parser = asyncio.get_running_loop(), asyncio.Queue(), mido.Parser()

    def read():
        while data := os.read(source, 512):
            parser.feed(data)
            for message in parser:
                loop.call_soon_threadsafe(queue.put_nowait, message)

    threading.Thread(target=read, daemon=True).start()
    while True:
        message = await queue.get()
        os.write(destination, message.copy(note=message.note + 12).bin())


asyncio.run(main(*(os.open(path, os.O_RDWR | os.O_NOCTTY) for path in sys.argv[1:])))
