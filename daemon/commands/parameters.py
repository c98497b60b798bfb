"""Getting and setting parameters by name."""

from daemon.commands.answers import KnownValue, ValueSet
from daemon.commands.command import Caller, Command, check_reachable, find_device
from daemon.commands.service import Service
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from daemon.rig.model import DeviceSetup
from daemon.rig.schema import Given
from translators.instrument.ends import PRESS
from translators.instrument.parameter import Parameter, all_hold
from translators.instrument.values import SEVEN_BITS, Value
from translators.midi.messages import DATA_ENTRY
from translators.scaling import Span, spread


class GetValue(Command):
    name: str

    async def run(self, service: Service, caller: Caller) -> KnownValue:
        return known_value(*find_parameter(service, self.name))


class SetValue(Command):
    name: str
    value: Given

    async def run(self, service: Service, caller: Caller) -> ValueSet:
        device, parameter = find_parameter(service, self.name)
        check_permission(device.setup, parameter, caller)
        is_pressed = parameter.definition is PRESS and str(self.value).strip().lower() == "press"
        given: object = "on" if is_pressed else self.value
        try:
            if _own_name(self.name) in device.setup.profile.knobs:
                travel = spread(Span.of(SEVEN_BITS), Span.of(parameter.values))
                given = parameter.values.show(travel(SEVEN_BITS.parse_number(given)) or 0)
            value = parameter.values.parse(given)
            _check_meaning(device, parameter, value)
        except ValueError as error:
            raise FailureError(f"{self.name}: {error}") from None
        guessed: list[str] = []
        if parameter.definition.direction != "dump" and (
            parameter.slots or parameter.definition.direction == "sends"
        ):
            guessed = device.profile.words(parameter, value, device.value).guessed
        check_reachable(device)
        if refusal := service.engine.refusal(device.name, parameter, value):
            raise FailureError(f"{device.name}.{parameter.name} {refusal}")
        service.engine.set(device.name, parameter, value)
        shown = parameter.values.show(value)
        return {"name": f"{device.name}.{parameter.name}", "value": shown, "guessed": guessed}


def find_parameter(service: Service, name: str) -> tuple[DeviceView, Parameter]:
    """Look up DEVICE.PARAMETER. An assignable knob gives the parameter that it now moves."""
    device, own = find_device(service, name.partition(".")[0]), _own_name(name)
    if not own:
        raise FailureError(f'"{name}" needs a parameter too, as in "{device.name}.program"')
    profile = device.profile
    if own not in profile.knobs:
        return device, profile.find(own, device.name)
    for parameter, conditions in profile.knobs[own]:
        if all_hold(conditions, device.value):
            return device, parameter
    raise FailureError(f"{device.name} has not said what {own} moves, or has it switched off")


def known_value(device: DeviceView, parameter: Parameter) -> KnownValue:
    value = device.value(parameter.name)
    return {
        "name": f"{device.name}.{parameter.name}",
        "value": None if value is None else parameter.values.show(value),
        "origin": device.origin(parameter.name) or "unknown",
    }


def _check_meaning(device: DeviceView, parameter: Parameter, value: Value) -> None:
    """Refuse a value that does not fit the present effect type, since types share addresses."""
    for name, allowed in parameter.when:
        if (current := device.value(name)) is not None and current not in allowed:
            shown = device.profile.parameters[name].values.show(current)
            raise ValueError(f"there is no such parameter while {name} is {shown}")
    if isinstance(value, int) and not parameter.when and parameter.definition.mask == -1:
        for slot in (slot for slot in parameter.slots if slot.layout):
            for meaning in (
                each for each in device.profile.meanings(slot, device.value) if each.when
            ):
                meant = meaning.definition.from_word(parameter.definition.to_bits(value))
                if meant is None or not meaning.values.has(meant):
                    allowed_now = meaning.values.allowed()
                    raise ValueError(f"it is now {meaning.name}, which takes {allowed_now}")


def _own_name(name: str) -> str:
    return name.partition(".")[2].strip().lower()


def check_permission(device: DeviceSetup, parameter: Parameter, caller: Caller) -> None:
    if parameter.name.startswith("sysex:"):
        caller.require_raw()
    # On some instruments data entry is the YES button, which confirms a STORE.
    presses_panel = device.profile.behaviour.data_entry_edits_panel and any(
        "rpn" in slot.kind
        or (slot.kind == "cc" and slot.number in DATA_ENTRY)
        or (slot.kind == "cc14" and slot.number >> 7 in DATA_ENTRY)
        for slot in parameter.slots
    )
    if (parameter.definition.writes_memory or presses_panel) and not caller.may_write_memory:
        raise FailureError(
            f"{device.name}.{parameter.name} can overwrite the instrument's memory; "
            "the rig can allow that with allow_memory_writes = true"
        )
