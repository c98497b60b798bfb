"""The command that shows traffic as it passes."""

from daemon.commands.command import Caller, Command
from daemon.commands.service import Service
from daemon.failure import FailureError


class Watch(Command):
    """Sends the caller all MIDI traffic, in lists of rows, until the caller disconnects."""

    clock: bool = False

    async def run(self, service: Service, caller: Caller) -> None:
        if caller.tell is None:
            raise FailureError("the monitor works on the command line and in the console only")
        with service.monitor.watching(clock=self.clock) as watch:
            await caller.tell([])  # from here on, nothing is missed
            async for rows in watch.batches():
                await caller.tell(rows)
