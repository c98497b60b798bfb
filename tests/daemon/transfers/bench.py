"""The daemon's commands on simulated instruments, in virtual time, over cables that can fail."""

import asyncio

from daemon.commands.command import Caller
from daemon.commands.dispatch import answer
from daemon.transfers.restores import Restores
from tests.harness.virtual_rig import VirtualRig


class NoFile:
    """Virtual time would race on while a thread wrote the real one."""

    async def write(self, devices):
        pass


class Bench(VirtualRig):
    """Stands in for the daemon, of which the commands use only the engine and the transfers."""

    def __init__(self, name, keys="wire_rate = 0", rules="", **others):
        super().__init__(rules, **{name: keys}, **others)
        self.name = name
        self.transfers = {}
        self.restores = Restores(NoFile())
        self.state_folder = None
        self.events = []
        self.synth = self.instrument(name, answering=True)
        self.replies = 0
        self.spoil = lambda number, reply: reply
        self.meanwhile = lambda: None
        receive = self.synth.send

        def carry(reply):
            if reply != b"\xfe":  # no active sensing
                self.replies += 1
                receive(self.spoil(self.replies, reply))

        self.synth.send = carry

    def ask(self, op, **arguments):
        return asyncio.run(self._ask(op, {"device": self.name, **arguments}))

    def backup(self):
        result = self.ask("backup")
        assert result["error"] is None
        return bytes.fromhex(result["data"]["data"])

    def restore(self, dump):
        return self.ask("restore", data=dump.hex())

    async def _ask(self, op, arguments):
        async def tell(event):
            self.events.append(event)

        caller = Caller(tell=tell, needs_a_safety_copy=bool(self.state_folder))
        self.task = asyncio.create_task(answer(self, op, arguments, caller))
        await asyncio.sleep(0)
        while not self.task.done() or self.transfers:
            if self.transfers or op == "identify" or not self.engine.is_idle():
                self.wait(20)
                self.meanwhile()
                await asyncio.sleep(0)
            else:
                await asyncio.sleep(0.001)  # a thread is reading the file
        return None if self.task.cancelled() else self.task.result()
