"""Checks that each instrument is connected and answers, and that a loopback cable passes SysEx."""

from collections.abc import Iterator, Sequence
from typing import assert_never

from daemon.commands.answers import Identification, LoopbackTrial, ProfileMatch
from daemon.commands.status_report import DeviceReport, StatusReport, ports_of
from daemon.diagnosis.bench import Ask
from daemon.diagnosis.finding import Finding, doubt, fault, fault_from, fine
from daemon.diagnosis.port_problem import port_problem
from daemon.engine.views import Sensing
from daemon.failure import FailureError
from daemon.ports.port import FoundPort
from daemon.rig.model import DeviceSetup, Rig
from translators.instrument.loader import built_in_names

_BOTH_CABLES = "Check that it is on, and that each cable runs from an OUT to an IN."
_IN_A_PAUSE = "Check again when nothing has been played for a while."


async def check_instruments(ask: Ask, rig: Rig, present: Sequence[FoundPort]) -> list[Finding]:
    """Check each device. If `identify` answers None, the rig is being played and none was asked."""
    status: StatusReport = await ask("status")
    answers: dict[str, Identification] | None = await ask("identify")
    findings = []
    for name, setup in rig.devices.items():
        if name not in status["devices"] or (answers is not None and name not in answers):
            findings.append(fault(name, "it is not in the running rig", "Run `fivepin reload`."))
        elif faults := list(_port_faults(name, status, present)):
            findings += faults
        else:
            device = status["devices"][name]
            ports = filter(None, (end["connected_to"] for end in ports_of(device)))
            findings.append(fine(name, f"connected to {' and '.join(dict.fromkeys(ports))}"))
            findings.append(_judge_answer(setup, device, answers[name] if answers else None))
    return findings


async def check_loopback(ask: Ask, device: str) -> list[Finding]:
    try:
        trials: list[LoopbackTrial] = await ask("loopback", device=device)
    except FailureError as error:
        return [fault("loopback", str(error), "Name a port from `fivepin ports`, or a device.")]
    return [_judge_trial(trial, is_first=trial is trials[0]) for trial in trials]


def _port_faults(
    name: str, status: StatusReport, present: Sequence[FoundPort]
) -> Iterator[Finding]:
    ends = ports_of(status["devices"][name])
    for port in dict.fromkeys(end["port"] for end in ends if not end["connected_to"]):
        if cause := port_problem(port, status["problems"]):
            yield fault_from(name, cause, "Give it a port just as `fivepin ports` spells it.")
        else:
            names = ", ".join(f'"{each.name}"' for each in present)
            others = [f"Or give it one of these ports: {names}."] if present else []
            yield fault(name, f'there is no port "{port}"', "Plug it in and turn it on.", *others)


def _judge_answer(
    setup: DeviceSetup, device: DeviceReport, answer: Identification | None
) -> Finding:
    name, profile = setup.name, setup.profile
    if device["sensing"] == Sensing.LOST:
        return fault(name, "it has fallen silent", _BOTH_CABLES)
    if answer is None:
        return doubt(name, "not asked to answer, since the rig is being played", _IN_A_PAUSE)
    if not answer["asked"]:
        why = "it is busy with a dump" if setup.input and setup.output else "it has one cable only"
        return doubt(name, f"not asked to answer, since {why}")
    use = [f'Give it profile = "{answer["profile"]}".'] if answer["profile"] else []
    match fit := ProfileMatch(answer["matches"]):
        case ProfileMatch.SAME:
            return fine(name, f"it answers as a {profile.title}")
        case ProfileMatch.OTHER:
            other = answer["profile"] or f"another instrument ({answer['reply']})"
            remedies = ["Check which port it is plugged into.", *use]
            return fault(name, f"what answers is not a {profile.title}, but {other}", *remedies)
        case ProfileMatch.UNKNOWN:
            return _judge_unmatched(setup, answer, use)
        case _:
            assert_never(fit)


def _judge_unmatched(setup: DeviceSetup, answer: Identification, use: list[str]) -> Finding:
    """Judge a device that was silent, or whose profile does not say what it should answer."""
    name, profile = setup.name, setup.profile
    if use and profile.name == "generic":
        return doubt(name, "it answers as an instrument whose parameters have names", *use)
    if answer["answer"]:
        return fine(name, f"it answers: {answer['reply']}")
    if profile.behaviour.identity or profile.name in set(built_in_names()) - {"generic"}:
        return fault(name, "it does not answer", _BOTH_CABLES, *profile.behaviour.panel_settings)
    watch = f"Play it while `fivepin monitor {name}` runs."
    return doubt(name, "it does not say what it is, as many instruments do not", watch)


def _judge_trial(trial: LoopbackTrial, *, is_first: bool) -> Finding:
    sysex, arrived = f"a SysEx of {trial['sent']:,} bytes", trial["returned"] or trial["broken"]
    if trial["first_wrong"] is None:
        return fine("loopback", f"{sysex} came back whole")
    if is_first and not arrived:
        join = "Join this port's OUT to its IN with one cable. If that is done, try another cable."
        return fault("loopback", f"{sysex} did not come back", join)
    if trial["returned"]:
        harm = f"came back as {arrived:,} bytes, wrong from byte {trial['first_wrong']:,}"
    else:
        harm = "came back in broken pieces" if arrived else "did not come back whole"
    remedy = (
        "This interface spoils SysEx, so trust it with no dump. Replace it, or try a lower "
        "wire_rate for the device, such as 2000."
    )
    return fault("loopback", f"{sysex} {harm}", remedy)
