"""Which bank and program a simulated instrument plays, and which changes of them it obeys."""

from translators.instrument.profile import Profile
from translators.midi.slots import Slot

_PART, _VOICE = "part_", "voice_"


class Selection:
    def __init__(self, profile: Profile) -> None:
        self._behaviour = profile.behaviour
        self._parameter = profile.parameters.get("bank")
        self._banks = list(self._parameter.values.names.values()) if self._parameter else []
        self.bank = self._banks[0] if self._banks else None
        self.program = 1
        self.waiting_bank: str | None = None
        """A bank select changes nothing until the next program change."""

    @property
    def is_multi(self) -> bool:
        return self.bank in self._behaviour.multi_banks

    @property
    def bank_index(self) -> int:
        return self._banks.index(self.bank) if self.bank else 0

    def select_bank(self, slot: Slot, word: int) -> bool:
        """Keep a bank select for the next program change. Return whether the word is one."""
        if not self._parameter or slot not in self._parameter.slots:
            return False
        value = self._parameter.definition.read(word)
        if value is None or value not in self._parameter.values.names:
            return False
        bank = self._parameter.values.names[value]
        # TG77 manual, 2.1.3: outside a multi, a part's bank is the voice bank of that memory.
        if not self.is_multi and (twin := bank.replace(_PART, _VOICE, 1)) in self._banks:
            bank = twin
        self.waiting_bank = bank
        return True

    def change_program(self, program: int) -> bool:
        """Obey a program change, in the waiting bank if any. Return whether it was obeyed."""
        bank = self.waiting_bank or self.bank
        if not self.has(program, bank):
            return False
        self.bank, self.program, self.waiting_bank = bank, program, None
        return True

    def has(self, program: int, bank: str | None) -> bool:
        behaviour = self._behaviour
        is_multi = bank in behaviour.multi_banks
        return program <= (behaviour.multi_programs if is_multi else behaviour.programs)
