"""Keeps the ports that are open the same as the ports that the rig wants."""

from daemon.engine.engine import Engine
from daemon.ports.backends import Backends
from daemon.ports.port import Direction, Port
from daemon.ports.sim import SimBackend
from daemon.rig.port_names import PortName


class Connection:
    """One direction of one port. As its listener, it tells the engine what happens there."""

    def __init__(self, engine: Engine, name: PortName, direction: Direction) -> None:
        self.name = name
        self.direction = direction
        self.found: str | None = None
        self.problem: str | None = None
        self._engine = engine
        self._port: Port | None = None

    def open(self, backends: Backends) -> None:
        self._port = backends.open(self.name, self.direction, self)
        if self.found:
            self._tell_engine_found()
        elif not self.problem:
            self._engine.journal.info(f"waiting for {self}", **self._log_fields())

    def close(self) -> None:
        if self._port:
            self._port.close()

    def received(self, data: bytes) -> None:
        self._engine.receive(self.name, data)

    def connected(self, found: str) -> None:
        self.found, self.problem = found, None
        if self._port:  # else it is still being opened, and cannot be written to yet
            self._tell_engine_found()

    def disconnected(self) -> None:
        self.found = None
        self._engine.journal.warning(f"{self} has gone", **self._log_fields())
        if self.direction == "input":
            self._engine.input_lost(self.name)
        else:
            self._engine.output_lost(self.name)

    def overflowed(self) -> None:
        engine = self._engine
        tell = engine.input_overflowed if self.direction == "input" else engine.output_overflowed
        # Later, since this may come from within a write that the engine is making.
        engine.clock.call_at(0, lambda: tell(self.name) if self.is_wanted() else None)

    def failed(self, problem: str) -> None:
        self.problem = problem
        self._engine.journal.error(f"{self}: {problem}", **self._log_fields())

    def is_wanted(self) -> bool:
        engine = self._engine
        return self.name in (
            engine.input_ports if self.direction == "input" else engine.output_ports
        )

    def __str__(self) -> str:
        users = " and ".join(self._devices())
        return f'the {self.direction} "{self.name}"' + (f" of {users}" if users else "")

    def _devices(self) -> list[str]:
        setups = self._engine.rig.devices.values()
        return [setup.name for setup in setups if getattr(setup, self.direction) == self.name]

    def _log_fields(self) -> dict[str, str]:
        fields = {"port": str(self.name), "direction": self.direction}
        if devices := self._devices():
            fields["device"] = ",".join(devices)
        return fields

    def _tell_engine_found(self) -> None:
        self._engine.journal.info(f"{self} is connected to {self.found}", **self._log_fields())
        if self.direction == "input":
            self._engine.input_found(self.name)
        elif self._port:
            self._engine.output_found(self.name, self._port.write)


class Connections:
    def __init__(self, engine: Engine) -> None:
        self.sim = SimBackend(engine.clock, lambda name: engine.rig.devices[name])
        self.backends = Backends(self.sim)
        self.open: dict[tuple[PortName, Direction], Connection] = {}
        self._engine = engine

    def follow_rig(self) -> None:
        self.close_unwanted()
        self.sim.follow_rig(self._engine.rig.devices)
        wanted: list[tuple[PortName, Direction]] = [
            (name, "input") for name in self._engine.input_ports
        ]
        wanted += [(name, "output") for name in self._engine.output_ports]
        for key in wanted:
            if key not in self.open:
                self.open[key] = Connection(self._engine, *key)
                self.open[key].open(self.backends)

    def close_unwanted(self) -> None:
        """Close the ports that have left the rig. An output first sends its last note-offs."""
        self._engine.drop_unused_outputs()
        for key in [key for key, connection in self.open.items() if not connection.is_wanted()]:
            self.open.pop(key).close()

    def close_inputs(self) -> None:
        for connection in self.open.values():
            if connection.direction == "input":
                connection.close()

    def close(self) -> None:
        for connection in self.open.values():
            connection.close()
        self.backends.close()
        self.sim.close()
