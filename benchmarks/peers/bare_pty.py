"""The least that Python can do between two ptys: one callback that reads and writes."""

import asyncio
import os
import sys

import uvloop


async def main():
    source, destination = (os.open(path, os.O_RDWR | os.O_NOCTTY) for path in sys.argv[1:])
    asyncio.get_running_loop().add_reader(
        source, lambda: os.write(destination, os.read(source, 512))
    )
    await asyncio.Future()


uvloop.run(main())
