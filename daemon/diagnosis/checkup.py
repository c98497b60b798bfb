"""Every check of `doctor`, in the order in which one thing rests on another."""

import os
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import AbstractAsyncContextManager, closing, nullcontext
from pathlib import Path
from typing import assert_never

from daemon.commands.status_report import FrontStatus, StatusReport
from daemon.diagnosis.bench import Ask, ask_the_daemon, bare_rig, on_the_bench
from daemon.diagnosis.finding import Finding, Verdict, doubt, fault, fault_from, fine
from daemon.diagnosis.instruments import check_instruments, check_loopback
from daemon.diagnosis.machine import SEQUENCER, check_groups
from daemon.diagnosis.uart import check_uart
from daemon.failure import FailureError
from daemon.fronts.mqtt.connection import try_broker
from daemon.fronts.mqtt.embedded.broker import CANNOT_LISTEN, choose
from daemon.fronts.socket.client import NotRunningError
from daemon.ports.backends import Backends
from daemon.ports.port import FoundPort
from daemon.rig.loader import load_rig
from daemon.rig.model import Rig
from daemon.rig.port_names import PortName
from daemon.settings import Settings, read_settings
from translators.documents.mistakes import MistakesError

USUAL_RIGS = (Path("rig.toml"), Path("/etc/fivepin/rig.toml"))
_MEND_MQTT = "Check that the broker runs, and the url, username and password under [mqtt]."
_MOVE_BROKER = "Give the url under [mqtt] a free port of this machine, or stop what is using it."
_MEND_EMBEDDED = "Check embedded and embedded_broker under [mqtt], as docs/mqtt.md says."
_GET_MQTT_5 = "For MQTT 5, let Mosquitto be the embedded broker; docs/mqtt.md says how."
_MEND_WEB = "Check the host, port and token under [web]."


class Checkup:
    def __init__(self, path: Path | None, ask: Ask = ask_the_daemon) -> None:
        self._path = path
        self._ask_the_daemon = ask
        self._status: StatusReport | None = None
        self._rig = Rig()
        self._settings = Settings.model_construct()
        self._present: list[FoundPort] = []
        self._ports_are_free = False

    async def findings(self, loopback: str | None) -> AsyncIterator[Finding]:
        """Run every check. With `loopback`, that cable is tested and no instrument is asked."""
        yield await self._check_daemon()
        for finding in (*self._check_rig(), *self._check_machine()):
            yield finding
        for finding in await (self._check_loopback(loopback) if loopback else self._check_cables()):
            yield finding
        if self._status and self._is_running:
            network = list(_report_on_network(self._status))
        else:
            network = await self._try_network()
        for finding in network:
            yield finding

    @property
    def _is_running(self) -> bool:
        """Whether the daemon is playing the rig that is being checked."""
        running = self._status["rig"] if self._status else None
        return bool(self._path and running and self._path.resolve() == Path(running).resolve())

    async def _check_daemon(self) -> Finding:
        try:
            status: StatusReport = await self._ask_the_daemon("status")
        except NotRunningError:
            self._ports_are_free = True
            start = "Start it with `fivepin run RIG`, or `sudo systemctl start fivepin`."
            return doubt("daemon", "not running, so the ports are tried directly", start)
        except FailureError as error:
            return fault_from("daemon", str(error), "Restart it, and read its log.")
        self._status, self._path = status, self._path or Path(status["rig"])
        return fine("daemon", f"fivepin {status['version']} plays {status['rig']}")

    def _check_rig(self) -> Iterator[Finding]:
        self._path = self._path or next(filter(os.path.exists, USUAL_RIGS), None)
        if self._path is None:
            yield doubt("rig", "there is none here", "Name one, or write one with `fivepin init`.")
            return
        try:
            self._rig = load_rig(self._path)
            self._settings = read_settings(self._rig)
        except (MistakesError, FailureError) as error:
            for line in self._told(error, self._path).splitlines():
                yield fault_from("rig", line, "Correct it, until `fivepin check` is content.")
            return
        yield fine("rig", f"{self._path} has no mistakes")
        yield from (doubt("rig", str(warning)) for warning in self._rig.warnings)

    def _told(self, error: MistakesError | FailureError, rig: Path) -> str:
        """Return the text in which the rig's mistakes are reported."""
        return str(error)

    def _check_machine(self) -> Iterator[Finding]:
        setups = self._rig.devices.values()
        ports = dict.fromkeys(port for s in setups for port in (s.input, s.output) if port)
        ttys = [port for port in ports if port.scheme == "serial"]
        needs_alsa = not ports or any(map(_needs_alsa, ports))
        with closing(Backends()) as backends:
            self._present, problems = backends.find()
        if problem := next((each for each in problems if "ALSA" in each), None):
            found = fault_from("sequencer", problem, "Try `sudo modprobe snd-seq`.")
            # A running daemon may be another user, and reports on its own ports.
            is_fault = needs_alsa and not self._is_running
            yield found if is_fault else found._replace(verdict=Verdict.NOTE)
        elif sys.platform == "linux":
            yield fine("sequencer", "ALSA's sequencer opens")
        if not self._is_running:
            yield from check_groups([SEQUENCER] * needs_alsa + [Path(tty.name) for tty in ttys])
        if self._present:
            yield fine("ports", ", ".join(f'"{port.name}"' for port in self._present))
        else:
            yield doubt("ports", "none is plugged in", "Plug in an instrument or an interface.")
        for tty in ttys:
            yield from check_uart(tty)

    async def _check_cables(self) -> list[Finding]:
        if not self._rig.devices:
            return []
        if not (self._is_running or self._ports_are_free):
            return [doubt("devices", "not asked, since a daemon may be using their ports")]
        async with self._reach(self._rig) as ask:
            return await check_instruments(ask, self._rig, self._present)

    async def _check_loopback(self, given: str) -> list[Finding]:
        """Test a loopback cable on a device or a port, through the daemon if that holds it."""
        wanted = given.strip().lower()
        if self._status:
            for name, device in self._status["devices"].items():
                output = device["output"]
                if wanted == name or (output and wanted == output["port"].lower()):
                    return await check_loopback(self._ask_the_daemon, name)
        if wanted not in self._rig.devices:
            wanted, rig = "the_port", bare_rig({"the_port": {"port": given}})
        else:
            rig = Rig(devices={wanted: self._rig.devices[wanted]})
        async with on_the_bench(rig) as ask:
            return await check_loopback(ask, wanted)

    def _reach(self, rig: Rig) -> AbstractAsyncContextManager[Ask]:
        return nullcontext(self._ask_the_daemon) if self._is_running else on_the_bench(rig)

    async def _try_network(self) -> list[Finding]:
        findings = []
        if mqtt := self._settings.mqtt:
            if problem := await try_broker(mqtt, may_be_running=not self._ports_are_free):
                findings.append(fault_from("broker", problem, _mend_broker(problem)))
            elif mqtt.embedded:
                findings.append(_judge_embedded(str(mqtt.address), choose(mqtt).report()))
            else:
                findings.append(fine("broker", str(mqtt.address)))
        if self._settings.web and (refusal := self._settings.web.refusal):
            findings.append(fault("console", refusal, _MEND_WEB))
        return findings


def _needs_alsa(port: PortName) -> bool:
    match port.scheme:
        case "name" | "usb" | "virtual":
            return True
        case "jack" | "rtmidi" | "serial" | "sim":
            return False
        case _:
            assert_never(port.scheme)


def _report_on_network(status: StatusReport) -> Iterator[Finding]:
    """Judge the broker and the console by the daemon's status. Only it may have the passwords."""
    for subject, front in (("broker", status.get("mqtt")), ("console", status.get("web"))):
        if not front:
            continue
        if problem := front.get("problem"):
            yield fault(
                subject, problem, _mend_broker(problem) if subject == "broker" else _MEND_WEB
            )
        elif front.get("connected") is False:
            yield doubt(subject, f"still connecting to {front['url']}")
        elif "broker" in front:
            yield _judge_embedded(front["url"], front)
        else:
            yield fine(subject, front["url"])


def _mend_broker(problem: str) -> str:
    """Return the remedy for a broker's problem. An embedded one that fails needs no password."""
    if problem.startswith(CANNOT_LISTEN):
        return _MOVE_BROKER
    return _MEND_EMBEDDED if "embedded" in problem else _MEND_MQTT


def _judge_embedded(url: str, report: FrontStatus) -> Finding:
    text = f"{url} is the embedded {report['broker']}"
    if "lacks" not in report:
        return fine("broker", text)
    text += f", because {report['because']}; it lacks {report['lacks']}"
    return doubt("broker", text, _GET_MQTT_5)
