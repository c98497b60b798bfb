import asyncio
import tomllib

import pytest

from daemon.commands.command import Caller
from daemon.commands.console.table import CONSOLE_COMMANDS
from daemon.commands.dispatch import answer
from daemon.rig.loader import load_rig
from daemon.service import Daemon
from daemon.settings import Settings

DEVICES = """\
version = 1
[devices.keys]
port = "sim"
[devices.dx21]
profile = "yamaha-dx21"
port = "sim"
wire_rate = 0
"""


class Console:
    """A daemon in this process, and a browser's commands to it."""

    def __init__(self, folder, loop):
        self.folder, self.rig, self.wait = folder, folder / "rig.toml", loop.run_until_complete
        self.may = {"may_send_raw": False, "may_write_memory": False, "may_edit": True}
        self.daemon = None

    def start(self, rules="", devices=DEVICES):
        self.rig.write_text(devices + rules)

        async def build():
            self.daemon = Daemon(load_rig(self.rig), Settings(state_dir=self.folder / "state"))
            self.daemon.connections.follow_rig()

        self.wait(build())
        return self

    def attempt(self, op, **arguments):
        rows = []

        async def tell(event):
            rows.extend(event.get("rows", ()))

        caller = Caller(tell=tell, **self.may)
        return self.wait(answer(self.daemon, op, arguments, caller, CONSOLE_COMMANDS)), rows

    def ask(self, op, **arguments):
        result, rows = self.attempt(op, **arguments)
        assert result["error"] is None
        return result["data"] | {"rows": rows}

    def edit(self, op, **arguments):
        return self.ask(op, revision=self.ask("rig.read")["revision"], **arguments)

    def refusal(self, op, **arguments):
        """The cause. The rig file is as it was."""
        before = self.rig.read_bytes()
        if op.startswith("rig."):
            arguments.setdefault("revision", self.ask("rig.read")["revision"])
        error = self.attempt(op, **arguments)[0]["error"]
        assert error
        assert "a fault in fivepin" not in error
        assert self.rig.read_bytes() == before
        return error

    def settle(self, condition=lambda: True):
        async def wait():
            async with asyncio.timeout(20):
                while not (self.daemon.engine.is_idle() and condition()):
                    await asyncio.sleep(0.01)
            self.daemon._tick()

        self.wait(wait())

    def set(self, name, value):
        self.ask("set", name=name, value=value)
        self.settle()

    def instrument(self, name="dx21"):
        return self.daemon.connections.sim.cables[name].instrument

    def saved(self):
        return tomllib.loads(self.rig.read_text())


@pytest.fixture
def console(tmp_path):
    with asyncio.Runner() as runner:
        yield (console := Console(tmp_path, runner.get_loop()))
        console.daemon.connections.close()
