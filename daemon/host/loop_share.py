"""How the console and the monitor share the event loop with MIDI."""

import asyncio


class LoopShare:
    """Lets one small piece of work through for each round of the loop, however many ask.

    The ports are read between rounds, so a note waits for one piece at the most.
    """

    def __init__(self) -> None:
        self._queue = asyncio.Lock()

    async def wait(self) -> None:
        async with self._queue:
            await asyncio.sleep(0)
