"""An instrument's programs as a musician knows them: by the panel's label and the voice's name."""

from collections.abc import Iterable
from contextlib import suppress

from daemon.rig.model import DeviceSetup
from translators.dumps.model import Block


def named_programs(setup: DeviceSetup, bank: object = None) -> dict[int, str]:
    """Return words for each program of a bank, such as "A5 Brass". Names come from `voices`."""
    profile, bank_number, is_multi = setup.profile, 0, False
    behaviour = profile.behaviour
    with suppress(ValueError):
        if bank is not None:
            values = profile.find("bank").values
            bank_number = values.parse_number(bank)
            is_multi = values.show(bank_number) in behaviour.multi_banks
    if is_multi:
        return {number: str(number) for number in range(1, behaviour.multi_programs + 1)}
    count = len(profile.find("program").values.labels) or behaviour.programs
    names = (name_in(setup.stored_voice(bank_number, index)) for index in range(count))
    return {n: f"{program_label(setup, n)} {name}".strip() for n, name in enumerate(names, 1)}


def program_label(setup: DeviceSetup, number: int) -> str:
    labels = setup.profile.find("program").values.labels
    return labels[number - 1] if 1 <= number <= len(labels) else str(number)


def name_in(blocks: Iterable[Block]) -> str:
    """Return the name of the voice that these blocks hold, or nothing if it has none."""
    records = (record for block in blocks for record in block.records())
    return next(filter(None, (record.layout.name(record.data) for record in records)), "").strip()
